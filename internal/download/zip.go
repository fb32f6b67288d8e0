package download

import (
	"context"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/zip"

	"github.com/gce-pkg/gce/internal/files/treerules"
)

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

// zipExecutable goes by content where a zip has no modes, as one from Windows does not.
func zipExecutable(member *zip.File) executableRule {
	const unix = 3
	const macOS = 19
	creator := member.CreatorVersion >> 8
	if (creator == unix || creator == macOS) && member.Mode().Perm() != 0 {
		return byMode(member.Mode())
	}
	return func(head []byte) bool {
		return startsWith(head, "#!", "\x7fELF", "\xcf\xfa\xed\xfe", "\xca\xfe\xba\xbe")
	}
}
