package download

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/treerules"
)

type kind int

const (
	kindFile kind = iota
	kindFolder
	kindLink
	kindSpecial // a device or a pipe
)

// An entry is one item of an archive.
type entry struct {
	kind     kind
	path     string
	parent   *entry            // nil for the top
	children map[string]*entry // of a folder, by name
	target   string            // of a link
	content  *stagedFile       // of a file; hard links share it
}

func (e *entry) sortedChildren() []*entry {
	return slices.SortedFunc(maps.Values(e.children), func(a, b *entry) int { return strings.Compare(a.path, b.path) })
}

// An archive is a download that is being read. Its tree is only in memory, and its
// files are staged under numbers, so no name of its choosing reaches the disk unchecked.
type archive struct {
	top      *entry
	stage    *stage
	maxBytes int64
	bytes    int64
	entries  int
}

// unpack reads a download, works out where its files go, and only then moves them there.
func unpack(ctx context.Context, file *os.File, d headerfile.Download, dest *destination) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	stage, err := openStage(dest.root)
	if err != nil {
		return cannotStore(err)
	}
	defer stage.remove()

	a := &archive{
		top:      &entry{kind: kindFolder, path: "."},
		stage:    stage,
		maxBytes: max(treerules.MaxBytes, ordinaryRatio*info.Size()),
	}
	if err := a.read(ctx, io.NewSectionReader(file, 0, info.Size()), d.URL); err != nil {
		return readError(err)
	}
	items, err := layOut(a, d.Files)
	if err != nil {
		return err
	}
	items, err = dest.makeRoom(items, len(d.Files) > 0)
	if err != nil {
		return err
	}
	return dest.write(ctx, stage, items)
}

// readError blames the archive for whatever is not the disk's failure.
func readError(err error) error {
	var onDisk *fs.PathError
	switch {
	case errors.Is(err, ErrBadArchive):
		return err
	case errors.As(err, &onDisk):
		return cannotStore(err)
	}
	return fault.Errorf("the archive is damaged: %w", err).Kind(ErrBadArchive).
		WithHint("it has the checksum that the Headerfile names, so tell the package's author")
}

func (a *archive) addFile(ctx context.Context, name string, content io.Reader, size int64, rule executableRule) error {
	left := a.maxBytes - a.bytes
	if size > left {
		return a.tooLarge()
	}
	file := &entry{kind: kindFile}
	if err := a.add(name, file); err != nil {
		return err
	}
	staged, err := a.stage.add(ctx, &boundedReader{source: content, left: left, excess: a.tooLarge()}, size, rule)
	if err != nil {
		return err
	}
	file.content = staged
	a.bytes += staged.size
	return nil
}

func (a *archive) addHardLink(name, target string) error {
	original := a.top
	for step := range strings.SplitSeq(path.Clean(target), "/") {
		original = original.children[step]
		if original == nil {
			break
		}
	}
	if original == nil || original.kind == kindFolder {
		return unsafePath(name, "is a hard link to no file of the archive")
	}
	return a.add(name, &entry{kind: original.kind, target: original.target, content: original.content})
}

// add puts an entry in the tree, with any folders that it needs. As with tar, the last file of a name counts.
func (a *archive) add(name string, e *entry) error {
	switch {
	case len(name) > treerules.MaxPath:
		return unsafePath(name, "is too long a path")
	case path.IsAbs(name) || slices.Contains(strings.Split(name, "/"), ".."):
		return unsafePath(name, "leads outside the package")
	case strings.Contains(name, "\x00"):
		return unsafePath(name, "is not a plain file name")
	}
	name = path.Clean(name)
	if name == "." && e.kind != kindFolder {
		return unsafePath(name, "is not a plain file name")
	}
	if name == "." {
		return nil
	}

	folder := a.top
	steps := strings.Split(name, "/")
	for _, step := range steps[:len(steps)-1] {
		if folder.children[step] == nil {
			a.attach(folder, step, &entry{kind: kindFolder})
		}
		folder = folder.children[step]
		if folder.kind != kindFolder {
			return unsafePath(name, "lies in a link or a file")
		}
	}
	earlier := folder.children[path.Base(name)]
	if earlier != nil && (earlier.kind == kindFolder) != (e.kind == kindFolder) {
		return unsafePath(name, "is in the archive both as a folder and as a file")
	}
	if earlier == nil || e.kind != kindFolder {
		a.attach(folder, path.Base(name), e)
	}
	if a.entries > treerules.MaxFiles {
		return tooManyFiles()
	}
	return nil
}

func (a *archive) attach(folder *entry, name string, e *entry) {
	if folder.children == nil {
		folder.children = map[string]*entry{}
	}
	folder.children[name] = e
	e.parent = folder
	e.path = path.Join(folder.path, name)
	a.entries++
}

func unsafePath(name, problem string) error {
	return fault.Errorf("%.200q %s", name, problem).Kind(ErrBadArchive).
		WithHint(`the package's author has to change the archive or its "files"`)
}
