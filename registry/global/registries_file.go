package global

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/filelock"
	homedir "github.com/gce-pkg/gce/internal/home"
	"github.com/gce-pkg/gce/internal/textfile"
	"github.com/gce-pkg/gce/internal/units"
)

const (
	listFormat  = 1
	maxListSize = units.MiB
)

// listFile is the content of registries.json.
type listFile struct {
	Version    int         `json:"version"`
	Registries []listEntry `json:"registries"`
}

type listEntry struct {
	Name  string `json:"name"`
	URL   string `json:"url"`
	Token string `json:"token,omitempty"`
}

func listPath(home string) string { return homedir.Dir(home).Registries() }

// ListedRegistries returns a home's list, whatever the environment says.
func ListedRegistries(home string) (Registries, error) {
	path := listPath(home)
	data, err := textfile.ReadBytes(path, maxListSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	damaged := func(cause error) error {
		return fault.Errorf("%s is damaged: %v", path, cause).WithHint("mend it, or delete it and add your registries again")
	}
	var file listFile
	err = json.Unmarshal([]byte(textfile.Decode(data)), &file)
	switch {
	case file.Version > listFormat: // before err, as a later format may have other types
		return nil, fault.TooNew(path, file.Version, listFormat)
	case err != nil:
		return nil, damaged(err)
	case file.Version < 1:
		return nil, damaged(errors.New("it has no version"))
	}
	rs := make(Registries, len(file.Registries))
	for i, entry := range file.Registries {
		if rs[i], err = entry.client(); err != nil {
			return nil, damaged(err)
		}
	}
	return rs, nil
}

func (e listEntry) client() (*Client, error) {
	if err := headerfile.CheckName(e.Name); err != nil {
		return nil, fault.Errorf("%w", err).Kind(ErrInvalid)
	}
	if headerfile.Key(e.Name) == headerfile.Key(registryVariable) {
		return nil, fault.Errorf("the name %s is reserved", registryVariable).Kind(ErrInvalid).WithHint("choose another")
	}
	c, err := NewClient(e.URL, e.Token)
	if err != nil {
		return nil, err
	}
	c.Name = e.Name
	return c, nil
}

// AddRegistry puts a registry last on a home's list, or first. Adding it again
// keeps its token, and moves it only if first is set.
func AddRegistry(home, name, address string, first bool) (*Client, error) {
	c, err := listEntry{Name: name, URL: address}.client()
	if err != nil {
		return nil, err
	}
	err = changeList(home, func(rs Registries) (Registries, error) {
		switch i := rs.index(name); {
		case i < 0:
			rs = append(rs, c)
		case rs[i].URL() == c.URL():
			c = rs[i]
		default: // a new address must not inherit the token
			return nil, fault.Errorf("you already have the registry %s", rs[i]).Kind(ErrConflict).
				WithHint("choose another name, or first run `gce registry remove %s`", rs[i].Name)
		}
		if first {
			rs = append(Registries{c}, rs.without(c)...)
		}
		return rs, nil
	})
	return c, err
}

// RemoveRegistry takes a registry, and its token, off a home's list.
func RemoveRegistry(home, name string) (removed *Client, err error) {
	if err := headerfile.CheckName(name); err != nil {
		return nil, fault.Errorf("%w", err).Kind(ErrInvalid)
	}
	err = changeList(home, func(rs Registries) (Registries, error) {
		removed, err = rs.Named(name)
		return rs.without(removed), err
	})
	return removed, err
}

// SetToken stores the token for a registry on a home's list. The empty token forgets it.
func SetToken(home, name, token string) error {
	return changeList(home, func(rs Registries) (Registries, error) {
		old, err := rs.Named(name)
		if err != nil {
			return nil, err
		}
		rs[rs.index(old.Name)], err = listEntry{Name: old.Name, URL: old.URL(), Token: token}.client()
		return rs, err
	})
}

func (rs Registries) without(c *Client) Registries {
	return slices.DeleteFunc(slices.Clone(rs), func(other *Client) bool { return other == c })
}

// changeList rewrites the list under a lock. Readers need none, as the file is replaced whole.
func changeList(home string, change func(Registries) (Registries, error)) error {
	if err := os.MkdirAll(home, homedir.DirMode); err != nil {
		return err
	}
	release, err := filelock.Acquire(listPath(home)+".lock", filelock.Exclusive)
	if err != nil {
		return err
	}
	defer release()
	rs, err := ListedRegistries(home)
	if err != nil {
		return err
	}
	if rs, err = change(rs); err != nil {
		return err
	}
	file := listFile{Version: listFormat, Registries: make([]listEntry, len(rs))}
	for i, c := range rs {
		file.Registries[i] = listEntry{Name: c.Name, URL: c.URL(), Token: c.token}
	}
	data, err := json.MarshalIndent(file, "", "  ")
	if err != nil {
		return err
	}
	return homedir.Replace(listPath(home), append(data, '\n'))
}
