package main

import (
	"context"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/cmd/gce/internal/scaffold"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
)

// Completion uses no network and reports no error: a message would land in the
// middle of the user's line, and the command will give it once it is run.

// offerValue offers the values of the flag that is spelled so.
func offerValue(command *cli.Command, path, spelled string) offer {
	flag, err := findFlag(command, path, strings.TrimLeft(spelled, "-"))
	if err != nil || !isFlag(spelled) {
		return wordsOffer()
	}
	switch flag.Names()[0] {
	case "db":
		return offer{kind: offerFiles}
	case "lang":
		return wordsOffer(scaffold.Languages()...)
	case "registry":
		return wordsOffer(registryNames()...)
	case "role":
		return wordsOffer(string(keys.Read), string(keys.Run), string(keys.Admin))
	}
	return wordsOffer()
}

// offerOperand offers what a placeholder in the usage line of the command at path stands for.
func offerOperand(ctx context.Context, path, placeholder, word string) offer {
	switch placeholder {
	case "":
		return wordsOffer()
	case "FILE", "FROM", "TO":
		return offer{kind: offerFiles}
	case "FOLDER":
		return offer{kind: offerFolders}
	case "SHELL":
		return wordsOffer(shells()...)
	case "TOPIC":
		pages, _ := manual(new(app).commands())
		return wordsOffer(slices.Sorted(maps.Keys(pages))...)
	case "reset":
		return wordsOffer(placeholder)
	}
	switch path {
	case "gce key revoke":
		return wordsOffer(keyNames()...)
	case "gce registry remove", "gce registry login":
		return wordsOffer(registryNames()...)
	case "gce pkg install", "gce pkg new", "gce pkg yank": // their NAME is not one on this machine
		return wordsOffer()
	}
	switch {
	case strings.Contains(placeholder, "./FOLDER") && isFolder(word):
		return offer{kind: offerFolders}
	case strings.HasPrefix(path, "gce pkg ") && strings.HasPrefix(placeholder, "NAME"):
		return wordsOffer(packageNames(ctx)...)
	}
	return wordsOffer()
}

func packageNames(ctx context.Context) (names []string) {
	dir, err := home.Find("")
	if err != nil {
		return nil
	}
	if _, err := os.Stat(dir.Database()); err != nil { // opening would create the home
		return nil
	}
	inventory, err := registry.Open(ctx, string(dir))
	if err != nil {
		return nil
	}
	defer inventory.Close()
	packages, _ := inventory.List(ctx)
	for _, p := range packages {
		names = append(names, p.Name)
	}
	return names
}

func registryNames() (names []string) {
	dir, err := home.Find("")
	if err != nil {
		return nil
	}
	registries, _ := global.ListedRegistries(string(dir))
	for _, client := range registries {
		names = append(names, client.Name)
	}
	return names
}

func keyNames() (names []string) {
	dir, err := home.Find("")
	if err != nil {
		return nil
	}
	all, _ := keys.List(dir)
	for _, key := range all {
		names = append(names, key.Name)
	}
	return names
}
