package gitrepo

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/gce-pkg/gce/internal/git/gitcmd"
)

// userSettings are the user's git settings that bear on where an address may lead.
type userSettings struct {
	rules    rewriteRules
	policies map[string]string // by key, such as protocol.http.allow
}

type sharedSettingsKey struct{}

// ShareSettings returns a context under which all fetches use one reading of the user's
// git settings, which saves each of them a process. It is meant to last for one change.
func ShareSettings(ctx context.Context) context.Context {
	return context.WithValue(ctx, sharedSettingsKey{}, sync.OnceValue(func() userSettings { return readUserSettings(ctx) }))
}

func currentSettings(ctx context.Context) userSettings {
	if shared, ok := ctx.Value(sharedSettingsKey{}).(func() userSettings); ok {
		return shared()
	}
	return readUserSettings(ctx)
}

// readUserSettings asks the git program. Settings that it cannot read are reported by the command that needs them.
func readUserSettings(ctx context.Context) userSettings {
	git := gitcmd.Command(ctx, "", "config", "--null", "--get-regexp", `^(url\..*\.insteadof|protocol\.(.*\.)?allow)$`)
	git.Env = append(git.Env, "GIT_DIR="+os.DevNull) // keeps out whatever repository gce was started in
	output, _ := git.Output()

	settings := userSettings{rules: rewriteRules{}, policies: map[string]string{}}
	for setting := range strings.SplitSeq(string(output), "\x00") {
		key, value, _ := strings.Cut(setting, "\n")
		if base, isRule := strings.CutPrefix(key, "url."); isRule {
			settings.rules.add(value, strings.TrimSuffix(base, ".insteadof"))
		} else {
			settings.policies[key] = value
		}
	}
	return settings
}

// forbids applies the user's own limits on protocols, which git ignores once gce sets GIT_ALLOW_PROTOCOL.
func (s userSettings) forbids(protocol string) bool {
	if protocol == "ext" || protocol == "fd" {
		return true // the rest of an address would be a command's arguments, or a file of this process
	}
	if allowed, isSet := os.LookupEnv("GIT_ALLOW_PROTOCOL"); isSet {
		return !slices.Contains(strings.Split(allowed, ":"), protocol)
	}
	policy := cmp.Or(s.policies["protocol."+protocol+".allow"], s.policies["protocol.allow"])
	return strings.EqualFold(policy, "never")
}
