package main

import (
	"slices"

	"github.com/urfave/cli/v2"
)

func (a *app) commands() *cli.Command {
	return group("gce", "Plugins in any language: run, install and publish packages",
		group("pkg", "Work with packages", slices.Concat(
			[]*cli.Command{
				a.pkgRun(), a.pkgShow(), a.pkgMan(),
				a.pkgInstall(), a.pkgAdd(), a.pkgUpdate(), a.pkgRollback(), a.pkgRemove(),
				a.pkgLock(), a.pkgUnlock(), a.pkgVerify(), a.pkgVariants(), a.pkgExport(), a.pkgImport(),
				a.pkgPs(), a.pkgStop(), a.pkgLogs(), a.pkgEnable(), a.pkgDisable(),
				a.pkgNew(), a.pkgValidate(), a.pkgSchema(),
			},
			a.publishingCommands(),
		)...),
		group("registry", "Choose registries, or run one", slices.Concat(a.registryListCommands(), a.operatorCommands())...),
		a.serve(),
		a.guardian(),
		group("key", "Manage the keys of the service", a.keyAdd(), a.keyList(), a.keyRevoke()),
		a.man(),
		a.version(),
	)
}
