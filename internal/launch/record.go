package launch

import (
	"encoding/json"
	"os"
	"strings"

	"github.com/gce-pkg/gce/internal/files/home"
)

// format is the version of the records and of the rules by which a package starts. Raise
// it when either changes: a launcher leaves the records of any other format to gce.
const format = 4

// Record is what the home keeps about one package, so that it starts without the database.
type Record struct {
	Name  string   `json:"name"`
	Links []string `json:"links,omitempty"` // the commands that it offers for the user's PATH

	// Package is nil if only gce can start the package, or can say why it does not start.
	Package *Package `json:"package,omitempty"`
	// Package holds only while these are as they were.
	Headerfile Digest      `json:"headerfile,omitzero"`
	Files      []FileState `json:"files,omitempty"`
}

// Load returns a package as its launch record describes it. It reports false unless the record is surely
// current; gce must then look the package up in the inventory. The caller holds the shared inventory lock.
func Load(h home.Dir, name string) (Package, bool) {
	if !isFileName(name) || !IsStamped(h) {
		return Package{}, false
	}
	record, ok := ReadRecord(h, h.LaunchRecord(name))
	if !ok || !record.isCurrent() {
		return Package{}, false
	}
	if err := CheckNotRemoving(h, name); err != nil {
		return Package{}, false
	}
	return *record.Package, true
}

// LoadCommand is Load for the package that holds a command's link.
func LoadCommand(h home.Dir, command string) (Package, bool) {
	holder, ok := ReadHolder(h.LinkRecord(command))
	if !ok {
		return Package{}, false
	}
	return Load(h, holder.Package)
}

func isFileName(name string) bool { return name != "" && !strings.ContainsAny(name, `/\:`) }

func (r Record) isCurrent() bool {
	if r.Package == nil || !r.Headerfile.matches(r.Package.Dir) {
		return false
	}
	for _, file := range r.Files {
		if !file.matches(r.Package.Dir) {
			return false
		}
	}
	return true
}

// ReadRecord reads the launch record at path, whether or not it is current.
func ReadRecord(h home.Dir, path string) (Record, bool) {
	data, err := os.ReadFile(path)
	if err != nil {
		return Record{}, false
	}
	var record Record
	if err := json.Unmarshal(data, &record); err != nil {
		return Record{}, false
	}
	if record.Package != nil {
		record.Package = new(record.Package.loaded(h))
	}
	return record, true
}

// Encode returns the content of the record's file. It holds no path of the
// home's, since one home can be reached by several paths, and can be moved.
func (r Record) Encode(h home.Dir) ([]byte, error) {
	if r.Package != nil {
		r.Package = new(r.Package.stored(h))
	}
	return json.Marshal(r)
}

// dirMark stands for the package's folder in a stored command. No argument can hold it.
const dirMark = "\x00"

// stored returns p as a record holds it.
func (p Package) stored(h home.Dir) Package {
	stored := p.convert(h.Relative, strings.NewReplacer(p.Dir, dirMark))
	for _, dependency := range p.Reachable {
		stored.Reachable = append(stored.Reachable, dependency.stored(h))
	}
	return stored
}

// loaded is the inverse of stored.
func (p Package) loaded(h home.Dir) Package {
	loaded := p.convert(h.Absolute, strings.NewReplacer(dirMark, h.Absolute(p.Dir)))
	for _, dependency := range p.Reachable {
		loaded.Reachable = append(loaded.Reachable, dependency.loaded(h))
	}
	return loaded
}

// convert returns a copy of p with its folders and the words of its commands rewritten, and without Reachable.
func (p Package) convert(folder func(string) string, words *strings.Replacer) Package {
	converted := p
	converted.Reachable = nil
	converted.Dir = folder(p.Dir)
	converted.Path = replaceEach(words, p.Path)

	converted.Dependencies = map[string]string{}
	for name, dir := range p.Dependencies {
		converted.Dependencies[name] = folder(dir)
	}

	converted.Commands = map[string]Command{}
	for name, command := range p.Commands {
		command.Interpreter = replaceEach(words, command.Interpreter)
		command.Entry = words.Replace(command.Entry)
		command.Args = replaceEach(words, command.Args)
		converted.Commands[name] = command
	}
	return converted
}

func replaceEach(replacer *strings.Replacer, words []string) []string {
	var replaced []string
	for _, word := range words {
		replaced = append(replaced, replacer.Replace(word))
	}
	return replaced
}

// Holder says which package a link belongs to.
type Holder struct {
	Command string // as the link spells it
	Package string
}

// ReadHolder reads the record of a link at path.
func ReadHolder(path string) (Holder, bool) {
	data, err := os.ReadFile(path)
	if err != nil {
		return Holder{}, false
	}
	fields := strings.Fields(string(data))
	if len(fields) != 2 || !isFileName(fields[0]) {
		return Holder{}, false
	}
	return Holder{Command: fields[0], Package: fields[1]}, true
}

// Encode returns the content of a link's record.
func (h Holder) Encode() []byte { return []byte(h.Command + " " + h.Package + "\n") }
