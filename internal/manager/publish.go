package manager

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager/publish"
	"github.com/gce-pkg/gce/registry/global"
)

// PublishUI is how Publish and Yank reach the author.
type PublishUI interface {
	Problems(problems headerfile.Problems)
	Warn(text string)
	Note(text string)
	// Progress is called while downloads are fetched, last with all of them finished.
	Progress(progress PublishProgress)
	// Confirm returns an error unless the author agrees.
	Confirm(ctx context.Context, question string) error
	// AskPassphrase does not show the answer. It returns ErrCannotAsk away from a terminal.
	AskPassphrase(ctx context.Context, question string) (string, error)
}

// PublishProgress is how far Publish is with a package's downloads.
type PublishProgress = publish.Progress

// PublishRequest says what to publish.
type PublishRequest struct {
	Folder     string
	Registries global.Registries // the first one gets the release
	SignWith   string            // the file of an ssh key; "" for an unsigned release
	AllowDirty bool              // uncommitted edits are only a warning
	DryRun     bool              // check everything, and publish nothing
}

// Publication is the result of Publish.
type Publication struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Commit   string `json:"commit"`
	Path     string `json:"path"`
	Registry string `json:"registry"` // empty after a dry run with none
	Created  bool   `json:"created"`
	DryRun   bool   `json:"dryRun"`
	SignedBy string `json:"signedBy,omitempty"` // the key's fingerprint

	Destination string `json:"-"` // the registry, as messages name it
}

// Publish publishes the commit that is checked out in a folder. It needs no home.
// The quick checks come first, so that no fetch is spent on a release that cannot go out.
func Publish(ctx context.Context, request PublishRequest, ui PublishUI) (Publication, error) {
	draft, err := publish.Prepare(ctx, request.Folder, request.AllowDirty)
	if err != nil {
		return Publication{}, err
	}
	ui.Problems(authorWarnings(ctx, draft.Header, draft.Dir))
	warnAll(ui, draft.Warnings)

	key, err := openKey(ctx, request.SignWith, ui)
	if err != nil {
		return Publication{}, err
	}
	if key != nil {
		defer key.Close()
	}
	if err := draft.SignWith(key); err != nil {
		return Publication{}, err
	}
	return publishDraft(ctx, request, draft, ui)
}

func publishDraft(ctx context.Context, request PublishRequest, draft *publish.Draft, ui PublishUI) (Publication, error) {
	client, err := checkDestination(ctx, request, draft, ui)
	if err != nil {
		return Publication{}, err
	}
	warnAll(ui, draft.UnmetDependencies(ctx, request.Registries))

	ui.Note(fmt.Sprintf("fetching commit %.12s from %s", draft.Commit, draft.Header.Repo))
	draft.OnProgress = ui.Progress
	if err := draft.Verify(ctx); err != nil {
		return Publication{}, err
	}
	if draft.ManualLeftOut != nil {
		ui.Warn(fmt.Sprintf("users will see the manual only after installing, as %s", draft.ManualLeftOut))
	}
	for _, submodule := range draft.LeftOut {
		ui.Warn(fmt.Sprintf("users will not get the submodule %q, which has update = none in .gitmodules", submodule))
	}

	p := Publication{
		Name: draft.Header.Name, Version: draft.Version,
		Commit: draft.Commit, Path: draft.Path, DryRun: request.DryRun,
	}
	p.SignedBy, err = signDraft(draft, ui)
	if err != nil {
		return Publication{}, err
	}
	if client != nil {
		p.Registry = client.Name
		p.Destination = client.String()
	}
	if request.DryRun {
		return p, nil
	}
	if err := ui.Confirm(ctx, fmt.Sprintf("Publish %s %s to %s, for good?", p.Name, p.Version, client)); err != nil {
		return Publication{}, err
	}
	p.Created, err = sendRelease(ctx, client, draft.Release, ui)
	if err != nil || !p.Created || draft.Signature == nil {
		return p, err
	}
	return p, draft.CheckSignatureKept(ctx, client)
}

// sendRelease leaves the manual out for a registry that is too old to keep one, or whose limit on a request is too low.
func sendRelease(
	ctx context.Context, client *global.Client, release global.Release, ui PublishUI,
) (created bool, err error) {
	created, refusal := client.Publish(ctx, release)
	if release.Manual == "" || !errors.Is(refusal, global.ErrInvalid) {
		return created, refusal
	}
	release.Manual = ""
	release.ManualKind = ""
	created, err = client.Publish(ctx, release)
	if err == nil {
		ui.Warn(fmt.Sprintf("users will see the manual only after installing, as the registry did not take it: %s", refusal))
	}
	return created, err
}

// checkDestination returns the registry to publish to. A dry run can do without one, and then gets nil.
func checkDestination(
	ctx context.Context, request PublishRequest, draft *publish.Draft, ui PublishUI,
) (*global.Client, error) {
	client, err := request.Registries.Named("")
	if request.DryRun && errors.Is(err, global.ErrNoRegistry) {
		ui.Note(fmt.Sprintf("%s, so the version was not looked up in one", err))
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if !request.DryRun {
		if err := checkToken(client, ui); err != nil {
			return nil, err
		}
	}
	if err := client.CheckFormat(ctx, draft.Header); err != nil {
		return nil, err
	}
	if request.DryRun {
		return client, checkVersionIsFree(ctx, client, draft, ui)
	}
	// This only saves a fetch. If the look-up fails, the registry still decides when it gets the release.
	if err := draft.CheckNotTakenDown(ctx, client); errors.Is(err, global.ErrConflict) {
		return nil, err
	}
	if draft.Key() == nil {
		return client, nil
	}
	return client, draft.JoinChain(ctx, client)
}

// checkVersionIsFree makes, for a dry run, the checks of the version that the registry would make.
func checkVersionIsFree(ctx context.Context, client *global.Client, draft *publish.Draft, ui PublishUI) error {
	err := draft.CheckNotTakenDown(ctx, client)
	if errors.Is(err, errors.ErrUnsupported) {
		ui.Note(err.Error())
	} else if err != nil {
		return err
	}
	return draft.JoinChain(ctx, client)
}

// YankRequest says which version to keep from being chosen.
type YankRequest struct {
	Name       string
	Version    string            // canonical
	Registries global.Registries // the first one that has the package is changed
	Undo       bool              // let the version be chosen again
}

// YankResult is the result of Yank.
type YankResult struct {
	Name     string `json:"name"`
	Registry string `json:"registry"`
	Version  string `json:"version"`
	Yanked   bool   `json:"yanked"`

	Destination string `json:"-"` // the registry, as messages name it
}

// Yank keeps a published version from being chosen, or undoes that.
func Yank(ctx context.Context, request YankRequest, ui PublishUI) (YankResult, error) {
	p, client, err := request.Registries.Package(ctx, request.Name)
	if err != nil {
		return YankResult{}, err
	}
	if _, found := p.Version(request.Version); !found {
		return YankResult{}, fault.Errorf("%s has no version %q in the registry %s", p.Name, request.Version, client).
			Kind(global.ErrNotFound)
	}
	if err := checkToken(client, ui); err != nil {
		return YankResult{}, err
	}
	verb := "Yank"
	if request.Undo {
		verb = "Restore"
	}
	if err := ui.Confirm(ctx, fmt.Sprintf("%s %s %s in %s?", verb, p.Name, request.Version, client)); err != nil {
		return YankResult{}, err
	}
	result := YankResult{
		Name: p.Name, Version: request.Version, Yanked: !request.Undo,
		Registry: client.Name, Destination: client.String(),
	}
	return result, client.Yank(ctx, p.Name, request.Version, result.Yanked)
}

// checkToken fails without a token, and warns if others could read it on its way.
func checkToken(client *global.Client, ui PublishUI) error {
	if err := client.CheckToken(); err != nil {
		if os.Getenv("GCE_TOKEN") != "" {
			ui.Note("GCE_TOKEN is used only when GCE_REGISTRY is also set")
		}
		return err
	}
	if client.Cleartext() {
		ui.Warn(CleartextWarning(client))
	}
	return nil
}

// CleartextWarning is the warning for a registry that is reached over plain http.
func CleartextWarning(client *global.Client) string {
	return client.URL() + " is plain http: anyone on the network can read your token and change its answers"
}

func warnAll(ui PublishUI, warnings []string) {
	for _, warning := range warnings {
		ui.Warn(warning)
	}
}
