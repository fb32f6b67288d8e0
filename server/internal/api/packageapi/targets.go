package packageapi

import (
	"context"
	"net/url"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/server/internal/web"
)

// The parameters of /update.
const (
	verbInstall = "install"
	verbUpdate  = "update"
	verbRemove  = "remove"
)

// A target is a package that an update is confined to.
type target struct {
	verb         string
	id           registry.RequestedPackage
	versionRange string // only for verbInstall
}

// parseTargets is strict, since a parameter that went unread would update everything.
func parseTargets(rawQuery string) ([]target, error) {
	values, err := url.ParseQuery(rawQuery)
	if err != nil {
		return nil, fault.Errorf("cannot read the query: %w", err).Kind(web.ErrBadRequest)
	}

	var targets []target
	for _, verb := range []string{verbInstall, verbUpdate, verbRemove} {
		for _, text := range values[verb] {
			t, err := parseTarget(verb, text)
			if err != nil {
				return nil, fault.Errorf("%s: %w", verb, err).Kind(web.ErrBadRequest)
			}
			targets = append(targets, t)
		}
		values.Del(verb)
	}

	for name := range values {
		if name != askParameter && name != "k" && name != "token" {
			return nil, fault.Errorf("an update has no parameter %.20q", name).
				Kind(web.ErrBadRequest).WithHint("use install, update or remove")
		}
	}
	return targets, nil
}

func parseTarget(verb, text string) (target, error) {
	var versionRange string
	if verb == verbInstall {
		text, versionRange, _ = strings.Cut(text, "@")
	}
	id, err := parseID(text)
	if err != nil {
		return target{}, err
	}
	if _, err := headerfile.ParseRange(versionRange); err != nil {
		return target{}, err
	}
	return target{verb: verb, id: id, versionRange: versionRange}, nil
}

// changeFor returns the change that targets ask for. Without any, that is a full update.
func (a *api) changeFor(ctx context.Context, targets []target) (manager.Change, error) {
	if len(targets) == 0 {
		return manager.Change{InstallRequested: true, UpdateAll: true}, nil
	}
	change := manager.Change{Pin: manager.KeepPin, PlanInUse: true}
	for _, t := range targets {
		if t.verb == verbInstall {
			change.Install = append(change.Install, install.Spec{Name: t.id.Name, Owner: t.id.Owner, Range: t.versionRange})
			continue
		}
		installed, err := a.Manager.DescribeRequested(ctx, t.id)
		if err != nil {
			return manager.Change{}, err
		}
		if t.verb == verbUpdate {
			change.Update = append(change.Update, installed.Name)
		} else {
			change.Remove = append(change.Remove, installed.Name)
		}
	}
	return change, nil
}
