package global

import (
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	homedir "github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/files/jsonfile"
)

const listFormat = 1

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

func registriesFile(home string) jsonfile.File {
	return jsonfile.File{
		Path:   homedir.Dir(home).Registries(),
		Format: listFormat,
		Remedy: "move it away and add your registries again",
	}
}

// ListedRegistries returns a home's list, whatever the environment says.
func ListedRegistries(home string) (Registries, error) {
	var file listFile
	err := registriesFile(home).Read(&file)
	if err != nil {
		return nil, err
	}
	rs := make(Registries, len(file.Registries))
	for i, entry := range file.Registries {
		rs[i], err = entry.client()
		if err != nil {
			return nil, registriesFile(home).Invalid(err, "registries", i)
		}
	}
	return rs, nil
}

func (e listEntry) client() (*Client, error) {
	if err := headerfile.CheckName(e.Name); err != nil {
		return nil, invalid(err)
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
		if i := rs.index(name); i >= 0 {
			// A new address must not inherit the token.
			if rs[i].URL() != c.URL() {
				return nil, fault.Errorf("you already have the registry %s", rs[i]).Kind(ErrConflict).
					WithHint("choose another name, or first run `gce registry remove %s`", rs[i].Name)
			}
			c = rs[i]
		} else {
			rs = append(rs, c)
		}
		if first {
			rs = append(Registries{c}, rs.without(c)...)
		}
		return rs, nil
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

// RemoveRegistry takes a registry, and its token, off a home's list.
func RemoveRegistry(home, name string) (removed *Client, err error) {
	if err := headerfile.CheckName(name); err != nil {
		return nil, invalid(err)
	}
	err = changeList(home, func(rs Registries) (Registries, error) {
		removed, err = rs.Named(name)
		if err != nil {
			return nil, err
		}
		return rs.without(removed), nil
	})
	if err != nil {
		return nil, err
	}
	return removed, nil
}

// SetToken stores the token for a registry on a home's list. The empty token forgets it.
func SetToken(home, name, token string) error {
	return changeList(home, func(rs Registries) (Registries, error) {
		old, err := rs.Named(name)
		if err != nil {
			return nil, err
		}
		updated, err := listEntry{Name: old.Name, URL: old.URL(), Token: token}.client()
		if err != nil {
			return nil, err
		}
		rs[rs.index(old.Name)] = updated
		return rs, nil
	})
}

func (rs Registries) without(c *Client) Registries {
	return slices.DeleteFunc(slices.Clone(rs), func(other *Client) bool { return other == c })
}

func changeList(home string, change func(Registries) (Registries, error)) error {
	if err := homedir.Dir(home).CheckSettingsWritable(); err != nil {
		return err
	}
	return registriesFile(home).Change(func() (any, error) {
		rs, err := ListedRegistries(home)
		if err != nil {
			return nil, err
		}
		rs, err = change(rs)
		if err != nil {
			return nil, err
		}
		file := listFile{Version: listFormat, Registries: make([]listEntry, len(rs))}
		for i, c := range rs {
			file.Registries[i] = listEntry{Name: c.Name, URL: c.URL(), Token: c.token}
		}
		return file, nil
	})
}
