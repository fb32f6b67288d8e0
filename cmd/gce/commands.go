package main

import "slices"

// commands is the tree of every command. Help, completion, the man page and
// docs/commands.md are all made from it, in this order.
func (c *commandLine) commands() *command {
	return group("gce", "Plugins in any language: run, install and publish packages",
		group("pkg", "Work with packages", slices.Concat(
			under("Use", c.pkgRun(), c.pkgShow(), c.pkgMan(), c.pkgPermissions(), c.pkgSearch()),
			under("Install", c.pkgInstall(), c.pkgAdd(), c.pkgUpdate(), c.pkgRollback(), c.pkgRemove(), c.pkgVariants()),
			under("Keep and restore", c.pkgLock(), c.pkgUnlock(), c.pkgVerify(), c.pkgExport(), c.pkgImport()),
			under("Processes and apps", c.pkgPs(), c.pkgStop(), c.pkgLogs(), c.pkgEnable(), c.pkgDisable()),
			under("Write and publish",
				c.pkgNew(), c.pkgInit(), c.pkgValidate(), c.pkgSchema(), c.pkgPublish(), c.pkgYank(), c.pkgOwner()),
		)...),
		group("registry", "Choose registries, or run one", slices.Concat(
			under("Choose", c.registryAdd(), c.registryRemove(), c.registryList(), c.registryLogin()),
			under("Operate",
				c.registryServe(), c.registryToken(), c.registryAudit(),
				c.registryTakedown(), c.registryTransfer(), c.registryCopy()),
		)...),
		c.serve(),
		c.mcp(),
		group("key", "Manage the keys of the service", c.keyAdd(), c.keyList(), c.keyRevoke()),
		c.env(),
		c.backup(),
		c.man(),
		c.manpage(),
		c.completion(),
		c.version(),

		// Hidden: programs run these.
		c.guardian(),
		c.complete(),
	)
}
