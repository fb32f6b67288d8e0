package global

import (
	"encoding/hex"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/git/gitrepo"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

const (
	maxPathLength = 1024 // bytes
	commitLength  = 40   // hex digits
)

// Check applies every rule of publishing that needs no registry, and returns
// the release's Headerfile. Its error is an ErrInvalid that names the field.
func (r Release) Check() (*headerfile.Headerfile, error) {
	if len(r.Headerfile) == 0 {
		return nil, fault.Errorf("headerfile: is missing").Kind(ErrInvalid)
	}
	h, err := headerfile.Parse(r.Headerfile)
	if err != nil {
		return nil, invalid(err)
	}
	if err := h.CheckFilledIn(); err != nil {
		return nil, invalid(err)
	}
	// Escapes can make the stored form longer than the one sent, and clients read that.
	if len(h.JSON()) > headerfile.MaxSize {
		return nil, invalidField("headerfile", textfile.TooLarge(headerfile.FileName, headerfile.MaxSize))
	}
	if _, err := headerfile.CanonicalVersion(h.Version); err != nil {
		return nil, invalidField("version", err).WithHint(`publishing needs a version such as "1.2.0"`)
	}
	if h.Format > 1 && strings.TrimSpace(h.Author) == "" {
		return nil, fault.Errorf("author: is blank").Kind(ErrInvalid).WithHint(`publishing needs one, as in "author": "Your Name"`)
	}
	if err := checkRepo(h.Repo); err != nil {
		return nil, invalidField("repo", err)
	}
	if _, err := hex.DecodeString(r.Commit); err != nil || len(r.Commit) != commitLength {
		return nil, fault.Errorf("commit: %.80q is not 40 hex digits", r.Commit).
			Kind(ErrInvalid).WithHint("give the whole id, as `git rev-parse HEAD` prints it")
	}
	if !isSafeFolder(r.Path) {
		return nil, fault.Errorf("path: %.80q is not a folder inside the repository", r.Path).
			Kind(ErrInvalid).WithHint(`give a relative path with "/", of at most %d bytes`, maxPathLength)
	}
	if err := r.checkManual(); err != nil {
		return nil, err
	}
	return h, nil
}

func (r Release) checkManual() error {
	if len(r.Manual) > MaxManualSize {
		return invalidField("manual", textfile.TooLarge("the manual", MaxManualSize))
	}
	if !slices.Contains([]ManualKind{"", ManualManfile, ManualMarkdown}, r.ManualKind) {
		return fault.Errorf("manualKind: %.80q is neither %s nor %s", r.ManualKind, ManualManfile, ManualMarkdown).
			Kind(ErrInvalid)
	}
	return nil
}

// invalid gives cause the kind ErrInvalid.
func invalid(cause error) error {
	return fault.Errorf("%w", cause).Kind(ErrInvalid)
}

func invalidField(field string, cause error) *fault.Error {
	return fault.Errorf("%s: %w", field, cause).Kind(ErrInvalid)
}

func checkRepo(repo string) error {
	if strings.TrimSpace(repo) == "" {
		return fault.Errorf("is blank").WithHint("give the address that others can clone the package from")
	}
	address, err := gitrepo.ParseAddress(repo)
	if err != nil {
		return err
	}
	return address.CheckPublic()
}

// isSafeFolder reports whether folder is inside a checkout, and outside its .git, on every system.
func isSafeFolder(folder string) bool {
	if len(folder) > maxPathLength || !fs.ValidPath(path.Clean(folder)) {
		return false
	}
	if strings.ContainsAny(folder, `\:`) || strings.ContainsFunc(folder, safetext.Unsafe) {
		return false
	}
	parts := strings.Split(strings.ToLower(folder), "/")
	return !slices.Contains(parts, "..") && !slices.Contains(parts, ".git")
}

// canonical returns the one spelling of a checked release, whose Headerfile is h.
func (r Release) canonical(h *headerfile.Headerfile) Release {
	folder := strings.TrimPrefix(path.Clean("/"+r.Path), "/") // "" for the root, however it was written
	return Release{Headerfile: h.JSON(), Commit: strings.ToLower(r.Commit), Path: folder}
}

// Version finds a version by any spelling of it, such as "v1.2" for "1.2.0".
func (p Package) Version(version string) (Version, bool) {
	canonical, err := headerfile.CanonicalVersion(version)
	if err != nil {
		return Version{}, false
	}
	for _, v := range p.Versions {
		if v.Version == canonical {
			return v, true
		}
	}
	return Version{}, false
}

// sortVersions sorts versions highest first, and returns what Package.Latest should be.
func sortVersions(versions []Version) (latest string, err error) {
	parsed := make(map[string]*semver.Version, len(versions))
	for _, v := range versions {
		parsed[v.Version], err = semver.NewVersion(v.Version)
		if err != nil {
			return "", err
		}
	}
	slices.SortFunc(versions, func(a, b Version) int { return parsed[b.Version].Compare(parsed[a.Version]) })

	var highestPrerelease string
	for _, v := range versions {
		if v.Yanked {
			continue
		}
		if parsed[v.Version].Prerelease() == "" {
			return v.Version, nil
		}
		if highestPrerelease == "" {
			highestPrerelease = v.Version
		}
	}
	return highestPrerelease, nil
}
