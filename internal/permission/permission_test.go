package permission_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gce-pkg/gce/internal/permission"
)

type (
	set         = permission.Set
	choices     = permission.Choices
	declaration = permission.Declaration
)

func TestCheckPath(t *testing.T) {
	t.Parallel()
	for _, path := range []string{"/", "/a/b", "~", "~/.kube", "{CWD}", "{CWD}/out/", `C:\data`, `C:\`, "/a..b"} {
		assert.NoError(t, permission.CheckPath(path), path)
	}
	for _, path := range []string{"", "a", ".", "./a", "~root", "{CWD}x", "C:", "/a/../b", `~\..`, "/a\x00"} {
		assert.Error(t, permission.CheckPath(path), path)
	}
}

func TestCheckVariable(t *testing.T) {
	t.Parallel()
	assert.NoError(t, permission.CheckVariable("_a1"))
	for _, name := range []string{"", "1a", "A=b", "A*", "é"} {
		assert.Error(t, permission.CheckVariable(name), name)
	}
}

func TestBeyond(t *testing.T) {
	t.Parallel()
	had := set{Read: []string{"~/notes/"}, Write: []string{"{CWD}"}, Env: []string{"A"}, Network: true}
	covered := set{Read: []string{"~/notes", "~//notes/./a", "{CWD}/in"}, Write: []string{"{CWD}/out"}, Env: []string{"A"}}
	assert.True(t, covered.Beyond(had).IsEmpty())

	more := set{Read: []string{"~", "~/notes2", "/notes"}, Write: []string{"~/notes"}, Env: []string{"a"}, Sockets: true}
	assert.Equal(t, more, more.Union(covered).Union(had).Beyond(had))
}

func TestDescribe(t *testing.T) {
	t.Parallel()
	s := set{Read: []string{"{CWD}", "~/a/b"}, Write: []string{"~/a", "{CWD}/out"}, Env: []string{"A"}, Network: true}
	assert.Equal(t, []string{
		"read the working folder", "read and write ~/a", "read and write out in the working folder",
		"see the variable A", "use the network",
	}, s.Describe())
	assert.Contains(t, set{Sockets: true}.Describe()[0], "nearly the same as unconfined")
}

func TestWhoIsConfined(t *testing.T) {
	t.Parallel()
	declares := declaration{Permissions: &set{Env: []string{"A"}}}
	assert.True(t, declares.With(choices{}).Confined)
	assert.False(t, declares.With(choices{Unconfine: true}).Confined)
	assert.False(t, declaration{}.With(choices{Grants: set{Network: true}}).Confined)
	assert.True(t, declaration{}.With(choices{Confine: true}).Confined)
	assert.False(t, declaration{Permissions: &set{}, IsApp: true, IsContainer: true}.With(choices{}).Confined)

	declares.IsApp = true
	got := declares.With(choices{Grants: set{Env: []string{"B", "A"}}}).Effective
	assert.Equal(t, set{Env: []string{"A", "B"}, Network: true}, got)
}

func TestIncreaseOver(t *testing.T) {
	t.Parallel()
	none := declaration{}
	empty := declaration{Permissions: &set{}}
	online := declaration{Permissions: &set{Network: true}}
	app := declaration{Permissions: &set{}, IsApp: true}
	container := declaration{Permissions: &set{}, IsApp: true, IsContainer: true}
	network := &permission.Increase{Rights: set{Network: true}}

	for name, c := range map[string]struct {
		from, to declaration
		choices  choices
		want     *permission.Increase
	}{
		"less":                  {from: online, to: empty},
		"was unconfined":        {from: none, to: online},
		"stays without":         {from: none, to: none, choices: choices{Confine: true}},
		"more":                  {from: empty, to: online, want: network},
		"more than --confine":   {from: none, to: online, choices: choices{Confine: true}, want: network},
		"more than --unconfine": {from: empty, to: online, choices: choices{Unconfine: true}, want: network},
		"what the user granted": {from: empty, to: online, choices: choices{Grants: set{Network: true}}, want: network},
		"drops them":            {from: empty, to: none, want: &permission.Increase{Unconfined: true}},
		"becomes an app":        {from: online, to: app, want: &permission.Increase{BecomesApp: true}},
		"becomes a container":   {from: app, to: container, want: &permission.Increase{Unconfined: true}},
	} {
		assert.Equal(t, c.want, c.to.IncreaseOver(c.from, c.choices), name)
	}
}
