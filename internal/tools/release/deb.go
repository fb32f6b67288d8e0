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
func (r release) deb(arch string, program []byte, x extras) (file, error) {
	man, err := gzipped(x.man)
	if err != nil {
		return file{}, err
	}
	files := []file{
		{"./usr/bin/gce", programMode, program},
		{"./usr/lib/systemd/system/gce-registry.service", plainMode, systemdUnit},
		{"./usr/share/bash-completion/completions/gce", plainMode, x.bash},
		{"./usr/share/fish/vendor_completions.d/gce.fish", plainMode, x.fish},
		{"./usr/share/man/man1/gce.1.gz", plainMode, man},
		{"./usr/share/zsh/vendor-completions/_gce", plainMode, x.zsh},
	}
	data, err := tarGz(files)
	if err != nil {
		return file{}, err
	}
	control, err := tarGz([]file{
		{"./control", plainMode, r.control(arch, files)},
		{"./postinst", programMode, postinst},
		{"./prerm", programMode, prerm},
	})
	return file{fmt.Sprintf("gce_%s_%s.deb", r.version, arch), plainMode, ar([]file{
		{"debian-binary", plainMode, []byte("2.0\n")},
		{"control.tar.gz", plainMode, control},
		{"data.tar.gz", plainMode, data},
	})}, err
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
	return fmt.Appendf(nil, controlFormat, strings.Replace(r.version, "-", "~", 1), arch, maintainer, kibibytes)
}
