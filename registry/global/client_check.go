package global

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
)

// checkPackage checks a registry's answer for the name asked, and puts its
// versions in order. The values are later used in paths, git requests and records.
func checkPackage(p *Package, asked string) error {
	if headerfile.CheckName(p.Name) != nil || headerfile.Key(p.Name) != headerfile.Key(asked) {
		return fmt.Errorf("it describes %.80q", p.Name)
	}
	for _, owner := range append([]string{p.Owner}, p.Owners...) {
		if err := checkOwnerName(owner); err != nil {
			return err
		}
	}
	listed := make(map[string]*semver.Version, len(p.Versions))
	for _, v := range p.Versions {
		parsed, err := semver.NewVersion(v.Version)
		if err != nil || !isCanonical(v.Version) || listed[v.Version] != nil {
			return fmt.Errorf("the version %.80q is malformed or listed twice", v.Version)
		}
		listed[v.Version] = parsed
		if err := checkVersion(v, p.Name); err != nil {
			return fmt.Errorf("version %s: %w", v.Version, err)
		}
	}
	if p.Latest != "" && listed[p.Latest] == nil {
		return fmt.Errorf("the latest version, %.80q, is not listed", p.Latest)
	}
	slices.SortFunc(p.Versions, func(a, b Version) int { return listed[b.Version].Compare(listed[a.Version]) })
	return nil
}

// checkVersion leaves the rest of the Headerfile to whoever chooses the version,
// so that one written for a later gce does not hide all the others.
func checkVersion(v Version, name string) error {
	if len(v.Commit) != commitLength || strings.Trim(v.Commit, "0123456789abcdef") != "" {
		return fmt.Errorf("the commit %.80q is not 40 hex digits", v.Commit)
	}
	if !isSafeFolder(v.Path) {
		return fmt.Errorf("the path %.80q is not a folder of a repository", v.Path)
	}
	if len(v.Headerfile) > headerfile.MaxSize {
		return textfile.TooLarge("its Headerfile", headerfile.MaxSize)
	}
	var fields map[string]any // a struct would also take "NAME" for "name"
	if err := json.Unmarshal(v.Headerfile, &fields); err != nil {
		return errors.New("it has no Headerfile")
	}
	ownName, _ := fields["name"].(string)
	ownVersion, _ := fields["version"].(string)
	canonical, err := headerfile.CanonicalVersion(ownVersion)
	sameVersion := err == nil && canonical == v.Version
	sameName := headerfile.Key(ownName) == headerfile.Key(name)
	if !sameVersion || !sameName {
		return fmt.Errorf("its Headerfile is that of %.80q, version %.80q", ownName, ownVersion)
	}
	return checkRepoIsRemote(v.Headerfile)
}

// checkRepoIsRemote keeps a registry from making gce read a repository of this machine.
func checkRepoIsRemote(header json.RawMessage) error {
	var fields struct { // a struct takes "REPO" too, as the installer's does
		Repo string `json:"repo"`
	}
	_ = json.Unmarshal(header, &fields) // a bad one is refused when the version is tried
	address, err := gitrepo.ParseAddress(fields.Repo)
	if err == nil && address.Local() {
		return fmt.Errorf("the repository %.80q is a local path", address)
	}
	return nil
}

func checkPage(page Page) error {
	if len(page.Packages) == 0 && page.Next != "" {
		return errors.New("an empty page is not the last")
	}
	if page.Packages == nil {
		return errors.New("it has no list of packages")
	}
	for _, s := range page.Packages {
		if err := headerfile.CheckName(s.Name); err != nil {
			return err
		}
		if err := checkOwnerName(s.Owner); err != nil {
			return err
		}
		if s.Version != "" && !isCanonical(s.Version) {
			return fmt.Errorf("the version %.80q of %s is malformed", s.Version, s.Name)
		}
	}
	return nil
}

func checkOwnerName(owner string) error {
	if headerfile.CheckName(owner) != nil || headerfile.Key(owner) == LocalOwner {
		return fmt.Errorf("the owner %.80q cannot be an account", owner)
	}
	return nil
}

func isCanonical(version string) bool {
	canonical, err := headerfile.CanonicalVersion(version)
	return err == nil && canonical == version
}
