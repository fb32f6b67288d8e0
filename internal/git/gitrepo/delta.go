package gitrepo

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/gce-pkg/gce/internal/text/units"
)

// patch stores the object that delta makes of base, streaming all three.
func (s *store) patch(base, delta object) (object, error) {
	script := bufio.NewReader(s.open(delta))
	baseSize, baseErr := binary.ReadUvarint(script)
	size, sizeErr := binary.ReadUvarint(script)
	if baseErr != nil || sizeErr != nil || int64(baseSize) != base.size {
		return object{}, damaged("a delta does not fit its base")
	}
	return s.add(base.kind, int64(size), func(w io.Writer) error {
		source := s.open(base)
		buffer := make([]byte, min(size+1, 32*units.KiB))
		for {
			part, length, err := nextPart(script, source)
			if part == nil {
				return err
			}
			if n, err := io.CopyBuffer(w, part, buffer); err != nil {
				return err
			} else if n != length {
				return damaged("a delta reaches past its base")
			}
		}
	})
}

// nextPart reads one instruction of a delta: either the bytes that follow it,
// or a stretch of the base. The part is nil at the end of the script.
func nextPart(script *bufio.Reader, base io.ReaderAt) (part io.Reader, length int64, err error) {
	op, err := script.ReadByte()
	switch {
	case errors.Is(err, io.EOF):
		return nil, 0, nil
	case err != nil:
		return nil, 0, err
	case op == 0:
		return nil, 0, damaged("a delta has an unknown instruction")
	case op < 0x80:
		return io.LimitReader(script, int64(op)), int64(op), nil
	}
	// Each low bit of op says that one byte is present: four of the offset,
	// then three of the length.
	var fields int64
	for bit := range 7 {
		if op&(1<<bit) == 0 {
			continue
		}
		b, err := script.ReadByte()
		if err != nil {
			return nil, 0, damaged("a delta is cut short")
		}
		fields |= int64(b) << (8 * bit)
	}
	if length = fields >> 32; length == 0 {
		length = 0x10000
	}
	return io.NewSectionReader(base, fields&0xffffffff, length), length, nil
}
