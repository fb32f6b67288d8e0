package main

import (
	"context"
	"maps"
	"os"
	"slices"

	"github.com/gce-pkg/gce/cmd/gce/internal/scaffold"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/registry/global"
)

// completeValue lists the values of a kind. It uses no network and reports no error: a message
// would land in the middle of the user's line, and the command will give it once it is run.
func completeValue(ctx context.Context, kind valueKind, word string) completions {
	switch kind {
	case packageName:
		return wordCompletions(packageNames(ctx)...)
	case packageOrFolder:
		if isFolder(word) {
			return folderCompletions()
		}
		return wordCompletions(packageNames(ctx)...)
	case filePath:
		return fileCompletions()
	case folderPath:
		return folderCompletions()
	case keyName:
		return wordCompletions(keyNames()...)
	case roleName:
		return wordCompletions(string(keys.Read), string(keys.Run), string(keys.Admin))
	case registryName:
		return wordCompletions(registryNames()...)
	case languageName:
		return wordCompletions(scaffold.Languages()...)
	case modeName:
		return wordCompletions(scaffold.Modes()...)
	case shellName:
		return wordCompletions(shells()...)
	case pathShellName:
		return wordCompletions(pathShellNames()...)
	case topicName:
		return wordCompletions(topicNames()...)
	case consentName:
		return wordCompletions(manager.ConsentWords()...)
	case resetKeyword:
		return wordCompletions("reset")
	default:
		return noCompletions()
	}
}

func packageNames(ctx context.Context) []string {
	dir, err := home.Find("")
	if err != nil {
		return nil
	}
	if _, err := os.Stat(dir.Database()); err != nil { // opening would create the home
		return nil
	}
	core, err := openCore(ctx)
	if err != nil {
		return nil
	}
	defer core.close()

	names, _ := core.manager.Names(ctx)
	return names
}

func registryNames() []string {
	dir, err := home.Find("")
	if err != nil {
		return nil
	}
	registries, _ := global.ListedRegistries(string(dir))
	var names []string
	for _, client := range registries {
		names = append(names, client.Name)
	}
	return names
}

func keyNames() []string {
	dir, err := home.Find("")
	if err != nil {
		return nil
	}
	all, _ := keys.List(dir)
	var names []string
	for _, key := range all {
		names = append(names, key.Name)
	}
	return names
}

func topicNames() []string {
	pages, _ := manualPages(new(commandLine).commands())
	return slices.Sorted(maps.Keys(pages))
}
