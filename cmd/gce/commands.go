package main

import (
	"slices"

	"github.com/urfave/cli/v2"
)

// commands is the tree of every command. Help, completion, the man page and
// docs/commands.md are all made from it, in this order.
func (a *app) commands() *cli.Command {
	return group("gce", "Plugins in any language: run, install and publish packages",
		group("pkg", "Work with packages", slices.Concat(
			under("Use", a.pkgRun(), a.pkgShow(), a.pkgMan(), a.pkgSearch()),
			under("Install", a.pkgInstall(), a.pkgAdd(), a.pkgUpdate(), a.pkgRollback(), a.pkgRemove(), a.pkgVariants()),
			under("Keep and restore", a.pkgLock(), a.pkgUnlock(), a.pkgVerify(), a.pkgExport(), a.pkgImport()),
			under("Processes and apps", a.pkgPs(), a.pkgStop(), a.pkgLogs(), a.pkgEnable(), a.pkgDisable()),
			under("Write and publish", a.pkgNew(), a.pkgValidate(), a.pkgSchema(), a.pkgPublish(), a.pkgYank()),
		)...),
		group("registry", "Choose registries, or run one", slices.Concat(
			under("Choose", a.registryAdd(), a.registryRemove(), a.registryList(), a.registryLogin()),
			under("Operate", a.registryServe(), a.registryToken(), a.registryTakedown(), a.registryTransfer(), a.registryCopy()),
		)...),
		a.serve(),
		group("key", "Manage the keys of the service", a.keyAdd(), a.keyList(), a.keyRevoke()),
		a.man(),
		a.manpage(),
		a.completion(),
		a.version(),

		// Hidden: programs run these.
		a.guardian(),
		a.complete(),
	)
}

// under puts commands under a heading in their group's help.
func under(heading string, commands ...*cli.Command) []*cli.Command {
	for _, command := range commands {
		command.Category = heading
	}
	return commands
}
