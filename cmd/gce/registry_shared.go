package main

import (
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry/global"
)

func registryFlag(to *string, usage string) cli.Flag { return stringFlag(to, "registry", "", usage) }

// loadRegistries returns the registries in force, or only the named one if name is not empty.
func loadRegistries(name string) (global.Registries, error) {
	dir, err := home.Find("")
	if err != nil {
		return nil, err
	}
	registries, err := global.LoadRegistries(string(dir))
	if err != nil {
		return nil, err
	}
	if name == "" {
		return registries, nil
	}
	client, err := registries.Named(name)
	if err != nil {
		return nil, err
	}
	return global.Registries{client}, nil
}

func (c *commandLine) warnIfCleartext(client *global.Client) {
	if client.Cleartext() {
		c.warn("%s", manager.CleartextWarning(client))
	}
}

// noteOverride tells someone who changes the list that it is not in force.
func (c *commandLine) noteOverride() {
	if os.Getenv("GCE_REGISTRY") != "" {
		c.note("GCE_REGISTRY is set, and overrides your list of registries")
	}
}

// shownRegistry is a registry as --json prints it: never with its token.
type shownRegistry struct {
	Name     string `json:"name"`
	URL      string `json:"url"`
	LoggedIn bool   `json:"loggedIn"`
}

func newShownRegistry(client *global.Client) shownRegistry {
	return shownRegistry{Name: client.Name, URL: client.URL(), LoggedIn: client.HasToken()}
}
