package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/manager"
)

// shownVersions is how many versions the table lists. The JSON has them all.
const shownVersions = 12

func (c *commandLine) showRemote(ctx context.Context, m *manager.Manager, opts showOptions) error {
	name, version, _ := strings.Cut(opts.name.value, "@")
	d, err := m.DescribeRemote(ctx, name, version)
	if err != nil {
		return err
	}
	return c.printResult(opts.json, d, func() { c.printRemote(d) })
}

func (c *commandLine) printRemote(d manager.RemoteDescription) {
	var f fields
	f.add("name", d.Name)
	f.add("version", versionLabel(d.Version, d.Yanked))
	f.add("description", d.Desc)
	f.addHeader(d.Header)
	f.addCommands(d.Header, d.Commands)
	for _, download := range d.Downloads {
		f.add("download", download.URL)
	}
	for _, setup := range d.Setups {
		f.add("set-up", setup.String())
	}
	f.addPermissions(d.Permissions)
	for _, name := range slices.Sorted(maps.Keys(d.Header.Dependencies)) {
		f.add("needs", name+" "+d.Header.Dependencies[name])
	}
	f.add("registry", d.Registry)
	f.add("owners", d.Owners...)
	f.add("published", d.Published.Local().Format(time.DateOnly))
	f.add("subfolder", d.Path)
	f.add("commit", d.Commit)
	f.add("signed by", signerLabel(d))
	f.add("versions", versionLabels(d.Versions)...)
	c.Out.Table(nil, f)

	if !d.Supported {
		c.note("it does not run on this system")
	}
}

func signerLabel(d manager.RemoteDescription) string {
	switch {
	case d.Signer != nil:
		return d.Signer.String()
	case len(d.Header.Signers) > 0:
		return "nobody: it lists signers but has no valid signature, so it will not install"
	}
	return "nobody"
}

func versionLabels(versions []manager.RemoteVersion) []string {
	var labels []string
	for _, v := range versions[:min(len(versions), shownVersions)] {
		labels = append(labels, versionLabel(v.Version, v.Yanked))
	}
	if more := len(versions) - shownVersions; more > 0 {
		labels = append(labels, fmt.Sprintf("and %d more, which --json lists", more))
	}
	return labels
}

func versionLabel(version string, yanked bool) string {
	if yanked {
		return version + " (yanked)"
	}
	return version
}
