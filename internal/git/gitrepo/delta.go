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
		buffer := make([]byte, min(size+1, 32*units.KiB)) // CopyBuffer refuses an empty one
		return applyDelta(w, script, s.open(base), buffer)
	})
}

func applyDelta(w io.Writer, script *bufio.Reader, base io.ReaderAt, buffer []byte) error {
	for {
		part, length, err := nextPart(script, base)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		copied, err := io.CopyBuffer(w, part, buffer)
		if err != nil {
			return err
		}
		if copied != length {
			return damaged("a delta reaches past its base")
		}
	}
}

// nextPart reads one instruction of a delta: either the bytes that follow it,
// or a range of the base. At the end of the script the error is io.EOF.
func nextPart(script *bufio.Reader, base io.ReaderAt) (part io.Reader, length int64, err error) {
	op, err := script.ReadByte()
	switch {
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
	offset := fields & 0xffffffff
	length = fields >> 32
	if length == 0 {
		length = 64 * units.KiB // as the format defines it
	}
	return io.NewSectionReader(base, offset, length), length, nil
}
