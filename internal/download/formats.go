package download

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/treerules"
	"github.com/gce-pkg/gce/internal/text/units"
)

// headSize is a block of tar, and enough to tell every other format.
const headSize = 512

func readHead(file io.ReaderAt) []byte {
	head := make([]byte, headSize)
	n, _ := file.ReadAt(head, 0) // a failure shows again when the rest is read
	return head[:n]
}

func startsWith(head []byte, signatures ...string) bool {
	return slices.ContainsFunc(signatures, func(signature string) bool { return bytes.HasPrefix(head, []byte(signature)) })
}

// read takes in a download of any format.
func (a *archive) read(ctx context.Context, file *io.SectionReader, address string) error {
	head := readHead(file)
	switch {
	case startsWith(head, "PK\x03\x04", "PK\x05\x06"):
		return a.readZip(ctx, file)
	case startsWith(head, "7z\xbc\xaf\x27\x1c"):
		return unsupported("7z")
	case startsWith(head, "Rar!\x1a\x07"):
		return unsupported("RAR")
	}

	inflated, suffix, err := decompress(head, bufio.NewReaderSize(file, chunkSize))
	if err != nil {
		return err
	}
	defer inflated.Close()
	// The headers of a tar count too, or there could be no end of them.
	const maxHeaderBytes = treerules.MaxFiles * 4 * headSize
	bounded := &boundedReader{source: inflated, left: a.maxBytes + maxHeaderBytes, excess: a.tooLarge()}
	ahead := readAhead(ctx, bounded)
	defer ahead.stop()

	content := bufio.NewReader(ahead)
	head, _ = content.Peek(headSize) // a failure shows again when the rest is read
	if isTar(head) {
		return a.readTar(ctx, content)
	}
	return a.addFile(ctx, singleName(address, suffix), content, unknownSize, alwaysExecutable)
}

// decompress returns the content of a file, and the suffix that its compression has in a name.
func decompress(head []byte, file io.Reader) (content io.ReadCloser, suffix string, err error) {
	switch {
	case startsWith(head, "\x1f\x8b"):
		content, err = gzip.NewReader(file)
		return content, ".gz", err
	case startsWith(head, "BZh") && startsWith(head[min(4, len(head)):], "1AY&SY"):
		return io.NopCloser(bzip2.NewReader(file)), ".bz2", nil
	case startsWith(head, "\xfd7zXZ\x00"):
		reader, err := xz.NewReader(file)
		return io.NopCloser(reader), ".xz", err
	case startsWith(head, "\x28\xb5\x2f\xfd", "\x50\x2a\x4d\x18"):
		decoder, err := zstd.NewReader(file, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128*units.MiB))
		if err != nil {
			return nil, "", err
		}
		return decoder.IOReadCloser(), ".zst", nil
	}
	return io.NopCloser(file), "", nil
}

// isTar also knows the oldest kind, which has no signature but only the checksum of its header.
func isTar(head []byte) bool {
	const signatureOffset = 257
	if len(head) < headSize {
		return false
	}
	_, err := tar.NewReader(bytes.NewReader(head)).Next()
	return err == nil || startsWith(head[signatureOffset:], "ustar\x0000", "ustar  \x00")
}

// singleName names a download that is no archive.
func singleName(address, suffix string) string {
	const fallback = "download"
	parsed, err := url.Parse(address)
	if err != nil {
		return fallback
	}
	name := strings.TrimSuffix(path.Base(parsed.Path), suffix)
	if strings.Trim(name, "./") == "" {
		return fallback
	}
	return name
}

func (a *archive) readTar(ctx context.Context, content io.Reader) error {
	reader := tar.NewReader(content)
	for {
		header, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		switch header.Typeflag {
		case tar.TypeXGlobalHeader: // git archive notes the commit in one
		case tar.TypeReg, tar.TypeGNUSparse, tar.TypeCont:
			err = a.addFile(ctx, header.Name, reader, header.Size, byMode(header.FileInfo().Mode()))
		case tar.TypeDir:
			err = a.add(header.Name, &entry{kind: kindFolder})
		case tar.TypeSymlink:
			err = a.add(header.Name, &entry{kind: kindLink, target: header.Linkname})
		case tar.TypeLink:
			err = a.addHardLink(header.Name, header.Linkname)
		default:
			err = a.add(header.Name, &entry{kind: kindSpecial})
		}
		if err != nil {
			return err
		}
	}
}

func (a *archive) readZip(ctx context.Context, file *io.SectionReader) error {
	reader, err := zip.NewReader(file, file.Size())
	if err != nil {
		return err
	}
	// A zip lists its sizes, so one that is too large is refused before any of it is inflated.
	left := uint64(a.maxBytes)
	for _, member := range reader.File {
		if member.UncompressedSize64 > left {
			return a.tooLarge()
		}
		left -= member.UncompressedSize64
	}
	for _, member := range reader.File {
		if err := a.addZipMember(ctx, member); err != nil {
			return err
		}
	}
	return nil
}

func (a *archive) addZipMember(ctx context.Context, member *zip.File) error {
	const encryptedFlag = 1
	name := strings.ReplaceAll(member.Name, `\`, "/") // as some programs on Windows write it
	mode := member.Mode()
	switch {
	case mode.IsDir() || strings.HasSuffix(name, "/"):
		return a.add(name, &entry{kind: kindFolder})
	case mode.Type()&^fs.ModeSymlink != 0:
		return a.add(name, &entry{kind: kindSpecial})
	case member.Flags&encryptedFlag != 0:
		return unsafePath(name, "needs a password")
	}

	content, err := member.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	if mode&fs.ModeSymlink != 0 {
		target, err := io.ReadAll(io.LimitReader(content, treerules.MaxPath+1))
		if err != nil {
			return err
		}
		return a.add(name, &entry{kind: kindLink, target: string(target)})
	}

	size := int64(member.UncompressedSize64)
	if size <= chunkSize {
		return a.addFile(ctx, name, content, size, zipExecutable(member))
	}
	ahead := readAhead(ctx, content)
	defer ahead.stop()
	return a.addFile(ctx, name, ahead, size, zipExecutable(member))
}

// An executableRule tells from the start of a file whether it is to be executable.
type executableRule func(head []byte) bool

func alwaysExecutable([]byte) bool { return true }

func byMode(mode fs.FileMode) executableRule { return func([]byte) bool { return mode&0o100 != 0 } }

// zipExecutable goes by content where a zip has no modes, as one from Windows does not.
func zipExecutable(member *zip.File) executableRule {
	const unix, macOS = 3, 19
	creator := member.CreatorVersion >> 8
	if (creator == unix || creator == macOS) && member.Mode().Perm() != 0 {
		return byMode(member.Mode())
	}
	return func(head []byte) bool {
		return startsWith(head, "#!", "\x7fELF", "\xcf\xfa\xed\xfe", "\xca\xfe\xba\xbe")
	}
}

func unsupported(format string) error {
	return fault.Errorf("it is a %s archive, which gce does not unpack", format).Kind(ErrBadArchive).
		WithHint("the package needs a zip, a tar or a single file")
}

// A boundedReader fails with excess once its source has given too much.
type boundedReader struct {
	source io.Reader
	left   int64
	excess error
}

func (r *boundedReader) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	r.left -= int64(n)
	if r.left < 0 {
		return 0, r.excess
	}
	return n, err
}
