package gitrepo

import (
	"context"
	"io"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/gce-pkg/gce/internal/git/lfs"
	"github.com/gce-pkg/gce/internal/text/units"
)

// maxAttributeBytes bounds the .gitattributes files of a commit and its submodules together.
const maxAttributeBytes = 4 * units.MiB

// planConversion works out how a checkout changes a file, and the size that it then has.
func (s *selection) planConversion(ctx context.Context, file *item) error {
	source := file.source
	if err := s.readAttributes(source.folder, source.owner); err != nil {
		return err
	}
	file.attributes = source.owner.rules.For(source.path())
	file.size = source.content.size

	if file.attributes.LFS {
		text, err := source.read(lfs.MaxPointerSize)
		if err != nil {
			return err
		}
		if pointer, isPointer := lfs.ParsePointer(text); isPointer {
			file.pointer = &pointer
			file.size = pointer.Size
			return nil
		}
	}
	if !file.attributes.Converts() {
		return nil
	}

	// A trial gives the size, which the limits and the file's id need before it is written.
	counter := &sizeCounter{tally: tally{limits: s.written.limits}}
	if err := file.convert(cancellableWriter{ctx: ctx, to: counter}); err != nil {
		return err
	}
	file.size = counter.bytes
	return nil
}

// readAttributes adds the .gitattributes of a folder, and of those above it, to its repository's
// rules. It stops at the repository's top, since no rule reaches into a submodule.
func (s *selection) readAttributes(folder *node, owner *repository) error {
	for ; !folder.attributesRead; folder = folder.folder {
		folder.attributesRead = true
		if file := folder.regularFile(".gitattributes"); file != nil {
			s.attributeBytes += file.content.size
			if s.attributeBytes > maxAttributeBytes {
				return tooLarge(units.Bytes(maxAttributeBytes) + " of .gitattributes files")
			}
			text, err := file.read(maxAttributeBytes)
			if err != nil {
				return err
			}
			owner.rules.Add(file.parent, text)
		}
		if folder == owner.top {
			break
		}
	}
	return nil
}

func (i item) convert(to io.Writer) error {
	return i.attributes.Convert(to, i.source.open(), i.source.id.String())
}

// writeContent writes a file as a checkout has it, and returns git's id of that.
func (w *treeWriter) writeContent(to io.Writer, file item) (plumbing.Hash, error) {
	if file.pointer == nil && !file.attributes.Converts() {
		if _, err := io.CopyBuffer(to, file.source.open(), w.buffer); err != nil {
			return plumbing.ZeroHash, err
		}
		return file.source.id, nil
	}

	hasher := plumbing.NewHasher(plumbing.BlobObject, file.size)
	hashed := io.MultiWriter(to, hasher)
	var err error
	if file.pointer != nil {
		err = copyLFSObject(hashed, w.lfsObjects, *file.pointer)
	} else {
		err = file.convert(hashed)
	}
	if err != nil {
		return plumbing.ZeroHash, err
	}
	return hasher.Sum(), nil
}

// A sizeCounter discards what is written to it, and fails past its limit.
type sizeCounter struct{ tally }

func (c *sizeCounter) Write(p []byte) (int, error) {
	if err := c.addAll(tally{bytes: int64(len(p))}); err != nil {
		return 0, err
	}
	return len(p), nil
}
