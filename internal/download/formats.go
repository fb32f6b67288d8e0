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

	"github.com/gce-pkg/gce/internal/fault"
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

	inflated, suffix, err := decompress(ctx, head, bufio.NewReaderSize(file, chunkSize))
	if err != nil {
		return err
	}
	defer inflated.Close()
	ahead := readAhead(ctx, a.guard(ctx, inflated, file))
	defer ahead.stop()

	content := bufio.NewReader(ahead)
	head, _ = content.Peek(headSize) // a failure shows again when the rest is read
	if isTar(head) {
		return a.readTar(ctx, content)
	}
	return a.addFile(ctx, singleName(address, suffix), content, unknownSize, alwaysExecutable)
}

// decompress returns the content of a file, and the suffix that its compression has in a name.
func decompress(ctx context.Context, head []byte, file io.Reader) (content io.ReadCloser, suffix string, err error) {
	switch {
	case startsWith(head, "\x1f\x8b"):
		content, err = gzip.NewReader(file)
		return content, ".gz", err
	case startsWith(head, "BZh") && startsWith(head[min(4, len(head)):], "1AY&SY"):
		return io.NopCloser(bzip2.NewReader(file)), ".bz2", nil
	case startsWith(head, "\xfd7zXZ\x00"):
		content, err = decompressWith(ctx, "xz", file)
		return content, ".xz", err
	case startsWith(head, "\x28\xb5\x2f\xfd", "\x50\x2a\x4d\x18"):
		content, err = decompressWith(ctx, "zstd", file)
		return content, ".zst", err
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

// An executableRule tells from the start of a file whether it is to be executable.
type executableRule func(head []byte) bool

func alwaysExecutable([]byte) bool { return true }

func byMode(mode fs.FileMode) executableRule { return func([]byte) bool { return mode&0o100 != 0 } }

func unsupported(format string) error {
	return fault.Errorf("it is a %s archive, which gce does not unpack", format).Kind(ErrBadArchive).
		WithHint("the package needs a zip, a tar or a single file")
}
