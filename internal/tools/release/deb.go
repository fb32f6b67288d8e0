package main

import (
	_ "embed"
	"fmt"
	"strings"
)

var (
	//go:embed packaging/postinst
	postinst []byte
	//go:embed packaging/prerm
	prerm []byte
)

const controlFormat = `Package: gce
Version: %s
Architecture: %s
%sInstalled-Size: %d
Recommends: ca-certificates, git
Section: utils
Priority: optional
Description: run, install and publish plugins in any language
 gce installs a plugin from git or from a registry, runs it, prints its answer
 and keeps track of the processes that it leaves running. The same program
 serves a registry.
`

// deb makes the Debian package. Debian's names for amd64 and arm64 are Go's.
func (r release) deb(arch string, built programs, help helpFiles) (file, error) {
	man, err := gzipped(help.man)
	if err != nil {
		return file{}, err
	}
	files := []file{
		programFile("./usr/bin/gce", built.gce),
		programFile("./usr/bin/gce-launch", built.launcher),
		regularFile("./usr/lib/systemd/system/gce-registry.service", systemdUnit),
		regularFile("./usr/share/bash-completion/completions/gce", help.bash),
		regularFile("./usr/share/doc/gce/copyright", built.notices), // the place that Debian gives them
		regularFile("./usr/share/fish/vendor_completions.d/gce.fish", help.fish),
		regularFile("./usr/share/man/man1/gce.1.gz", man),
		regularFile("./usr/share/zsh/vendor-completions/_gce", help.zsh),
	}
	data, err := tarGz(files)
	if err != nil {
		return file{}, err
	}

	control, err := tarGz([]file{
		regularFile("./control", r.control(arch, files)),
		programFile("./postinst", postinst),
		programFile("./prerm", prerm),
	})
	if err != nil {
		return file{}, err
	}

	deb := ar([]file{
		regularFile("debian-binary", []byte("2.0\n")),
		regularFile("control.tar.gz", control),
		regularFile("data.tar.gz", data),
	})
	return regularFile(fmt.Sprintf("gce_%s_%s.deb", r.version, arch), deb), nil
}

func (r release) control(arch string, files []file) []byte {
	kibibytes := 0
	for _, f := range files {
		kibibytes += (len(f.data) + 1023) / 1024
	}
	maintainer := ""
	if r.maintainer != "" {
		maintainer = "Maintainer: " + r.maintainer + "\n"
	}
	// Only with a tilde does dpkg sort a pre-release before its release.
	version := strings.Replace(r.version, "-", "~", 1)
	return fmt.Appendf(nil, controlFormat, version, arch, maintainer, kibibytes)
}
