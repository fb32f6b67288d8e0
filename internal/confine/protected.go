package confine

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gce-pkg/gce/internal/fault"
)

// processes shows every process's command line, and with it the OIDs of other operations.
const processes = "/proc"

// findProtected lists gce's home and the folders that it keeps elsewhere.
func (p *planner) findProtected() error {
	state := filepath.Dir(p.Home.Operations())
	chosen, err := p.chosenFolders()
	if err != nil {
		return fault.Errorf("cannot tell which folders to hide from %s: %w", p.Name, err).
			WithHint("delete %s, and the next change writes it again", p.Home.Folders())
	}
	folders := append([]string{string(p.Home), state, p.Home.Packages(), filepath.Join(state, "data")}, chosen...)
	for _, folder := range folders {
		path := p.files.resolve(folder).path
		if path != "" && !anyHolds(p.protected, path) {
			p.protected = append(p.protected, path)
		}
	}
	return nil
}

// chosenFolders returns where the home keeps packages and downloads, if the user has chosen that.
func (p *planner) chosenFolders() ([]string, error) {
	data, err := os.ReadFile(p.Home.Folders())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var chosen struct {
		Packages string `json:"packages"`
		Cache    string `json:"cache"`
	}
	if err := json.Unmarshal(data, &chosen); err != nil {
		return nil, err
	}
	return []string{p.Home.Absolute(chosen.Packages), filepath.Join(p.Home.Absolute(chosen.Cache), "downloads")}, nil
}

// protectedWithin returns a protected folder that a grant of path would take in, or "".
func (p *planner) protectedWithin(path string) string {
	for _, folder := range p.protected {
		if holds(path, folder) {
			return folder
		}
	}
	return ""
}

// plantedLink returns a link on the way to a place that the package could have made, and that leads out of its folder.
func (p *planner) plantedLink(at place) string {
	for _, link := range at.links {
		if p.leadsOut(link, at.path) {
			return link
		}
	}
	return ""
}

func (p *planner) leadsOut(link, destination string) bool {
	return slices.ContainsFunc(p.plantable, func(folder string) bool {
		return holds(folder, link) && !holds(folder, destination)
	})
}

// inProcesses reports whether a place is in /proc, or is reached through it as /proc/self/cwd is.
func inProcesses(at place) bool {
	return holds(processes, at.path) || slices.ContainsFunc(at.links, func(link string) bool { return holds(processes, link) })
}

// offer grants reading what nobody has asked for by name, as far as it exists and is safe.
func (p *planner) offer(paths ...string) {
	for _, path := range paths {
		at := p.files.resolve(path)
		isTooWide := holds(at.path, p.userHome) || holds(at.path, processes)
		if at.exists && !isTooWide && !inProcesses(at) && p.plantedLink(at) == "" {
			p.readAroundProtected(at.path)
		}
	}
}

// offerIn is offer for paths within a folder.
func (p *planner) offerIn(folder string, names ...string) {
	for _, name := range names {
		p.offer(folder + separator + name)
	}
}

// readAroundProtected grants reading a path, less what is protected. The kernel
// cannot take anything out of a granted folder, so the siblings are granted instead.
func (p *planner) readAroundProtected(path string) {
	if anyHolds(p.protected, path) {
		return
	}
	if p.protectedWithin(path) == "" {
		p.allowRead(path)
		return
	}
	entries, _ := os.ReadDir(path) // what cannot be listed is not granted
	for _, entry := range entries {
		if entry.Type() != fs.ModeSymlink {
			p.readAroundProtected(filepath.Join(path, entry.Name()))
		}
	}
}
