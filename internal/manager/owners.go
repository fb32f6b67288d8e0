package manager

import (
	"context"
	"fmt"

	"github.com/gce-pkg/gce/registry/global"
)

// Ownership says who may change a published package.
type Ownership struct {
	Name     string   `json:"name"`
	Registry string   `json:"registry"`
	Owners   []string `json:"owners"` // oldest first

	Destination string `json:"-"` // the registry, as messages name it
}

// ListOwners returns the owners of a package in the first registry that has it.
func ListOwners(ctx context.Context, registries global.Registries, name string) (Ownership, error) {
	p, client, err := registries.Package(ctx, name)
	if err != nil {
		return Ownership{}, err
	}
	return Ownership{Name: p.Name, Registry: client.Name, Owners: p.AllOwners(), Destination: client.String()}, nil
}

// OwnerChange says which account becomes an owner of a package, or stops being one.
type OwnerChange struct {
	Name       string
	Account    string
	Registries global.Registries // the first one that has the package is changed
	Remove     bool
}

// ChangeOwner adds or removes an owner, and returns the owners that the package then has.
func ChangeOwner(ctx context.Context, change OwnerChange, ui PublishUI) (Ownership, error) {
	p, client, err := change.Registries.Package(ctx, change.Name)
	if err != nil {
		return Ownership{}, err
	}
	if err := checkToken(client, ui); err != nil {
		return Ownership{}, err
	}

	question := fmt.Sprintf("Let %s publish, yank and change the owners of %s in %s?", change.Account, p.Name, client)
	apply := client.AddOwner
	if change.Remove {
		question = fmt.Sprintf("Remove %s from the owners of %s in %s?", change.Account, p.Name, client)
		apply = client.RemoveOwner
	}
	if err := ui.Confirm(ctx, question); err != nil {
		return Ownership{}, err
	}
	if err := apply(ctx, p.Name, change.Account); err != nil {
		return Ownership{}, err
	}

	ownership, err := ListOwners(ctx, global.Registries{client}, p.Name)
	if err != nil {
		return Ownership{}, fmt.Errorf("the owners are changed, but cannot be listed: %w", err)
	}
	return ownership, nil
}
