package main

import (
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/registry/global"
)

func registryFlag(usage string) cli.Flag {
	return &cli.StringFlag{Name: "registry", Usage: usage}
}

// withHomePath makes an action of one that needs only to know where the home is.
func withHomePath(do func(c *cli.Context, home string) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		dir, err := home.Find("")
		if err != nil {
			return err
		}
		return do(c, string(dir))
	}
}

// withRegistries makes an action of one that asks the registries in force, or the one that --registry names.
func withRegistries(do func(*cli.Context, global.Registries) error) cli.ActionFunc {
	return withHomePath(func(c *cli.Context, home string) error {
		registries, err := global.LoadRegistries(home)
		if err != nil {
			return err
		}
		if name := c.String("registry"); name != "" {
			chosen, err := registries.Named(name)
			if err != nil {
				return err
			}
			registries = global.Registries{chosen}
		}
		return do(c, registries)
	})
}

// readyToWrite fails without a token, and warns if others could read it on its way.
func (a *app) readyToWrite(client *global.Client) error {
	err := client.CheckToken()
	switch {
	case err == nil:
		a.warnOfCleartext(client)
	case os.Getenv("GCE_TOKEN") != "":
		a.note("GCE_TOKEN counts only beside GCE_REGISTRY")
	}
	return err
}

func (a *app) warnOfCleartext(client *global.Client) {
	if client.Cleartext() {
		a.warn("%s is plain http: anyone on the network can read your token and change its answers", client.URL())
	}
}

// noteOverride tells someone who changes the list that it is not in force.
func (a *app) noteOverride() {
	if os.Getenv("GCE_REGISTRY") != "" {
		a.note("GCE_REGISTRY is set, and overrides your list of registries")
	}
}

// shownRegistry is a registry as --json prints it: never with its token.
type shownRegistry struct {
	Name     string `json:"name"`
	URL      string `json:"url"`
	LoggedIn bool   `json:"loggedIn"`
}

func showRegistry(client *global.Client) shownRegistry {
	return shownRegistry{Name: client.Name, URL: client.URL(), LoggedIn: client.HasToken()}
}
