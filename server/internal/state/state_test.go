package state

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/operations"
)

// newTable returns the table of a home with the packages p0, p1 and so on.
func newTable(t testing.TB, packages int) *Table {
	inventory, err := registry.Open(t.Context(), t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { inventory.Close() })
	var change registry.Change
	for i := range packages {
		p := &registry.Package{Name: fmt.Sprint("p", i), Version: "1.0.0", Source: registry.FromFolder, Explicit: true, Dir: t.TempDir()}
		p.Headerfile = fmt.Appendf(nil, `{"name":%q,"version":"1.0.0","author":"acme","desc":"A test","repo":"https://example.com/p","requirements":[],
			"supportedPlatforms":[%q],"man":"Manfile","cmd":"node","cmd1":"main.js","args":[]}`, p.Name, headerfile.Platform())
		for _, file := range []string{headerfile.FileName, "Manfile", "main.js"} {
			require.NoError(t, os.WriteFile(filepath.Join(p.Dir, file), p.Headerfile, 0o600))
		}
		change.Edits = append(change.Edits, registry.Edit{New: p})
	}
	require.NoError(t, inventory.Commit(t.Context(), change))
	r := runner.New(inventory, runner.Options{})
	t.Cleanup(r.Close)
	table := New(Sources{Boot: 7, Inventory: inventory, Runner: r, Operations: operations.New(r, manager.New(inventory, r, nil), 0), Logger: slog.New(slog.DiscardHandler)})
	require.NoError(t, table.Load(t.Context()))
	return table
}

func record(t *testing.T, table *Table) *[]fields {
	var changes []fields
	table.Observe(func(item *Item) {
		var state fields
		require.NoError(t, json.Unmarshal(item.Full(), &state))
		changes = append(changes, state)
	})
	return &changes
}

func TestAnnotate(t *testing.T) {
	t.Parallel()
	table := newTable(t, 1)
	changes := record(t, table)

	table.Annotate("P0", "install", fields{"nvalue": "1.0.0", "nstatus": 0})
	table.Annotate("absent", "install", fields{"nvalue": "2.0.0"})
	assert.Empty(t, *changes, "nothing has changed")

	table.Annotate("p0", "install", fields{"nvalue": "2.0.0", "progress": []int{1, 2}})
	table.Annotate("p0", "install", fields{"nvalue": "2.0.0", "progress": []float64{1, 2}})
	table.Annotate("p0", "apps", fields{"status": 1, "oid": "ignored"})
	table.Annotate("p0", "install", nil)
	table.Annotate("p0", "install", nil)
	require.Len(t, *changes, 3)
	assert.Subset(t, (*changes)[0], fields{"value": "1.0.0", "nvalue": "2.0.0", "ieid": []any{7.0, 2.0}})
	assert.Subset(t, (*changes)[1], fields{"oid": "unit:pkg/p0", "status": 1.0, "nstatus": 1.0, "nvalue": "2.0.0"})
	assert.Subset(t, (*changes)[2], fields{"status": 1.0, "nvalue": "1.0.0", "progress": nil})
}

func TestEveryFolderHasItsTurnAndOnlyATouchedOneIsRead(t *testing.T) {
	t.Parallel()
	table := newTable(t, packagesPerPoll+1)
	changes := record(t, table)
	first, second := table.poll.packages[0], table.poll.packages[1]
	read := second.inspectedAt

	require.NoError(t, os.Remove(filepath.Join(first.record.Dir, "main.js")))
	table.pollFiles()
	table.pollFiles()
	require.Len(t, *changes, 1)
	assert.Subset(t, (*changes)[0], fields{"id": "p0", "status": -1.0})
	assert.Equal(t, read, second.inspectedAt)
}

func TestRefreshFilesShowsAnEditOutOfTurn(t *testing.T) {
	t.Parallel()
	table := newTable(t, 2)
	changes := record(t, table)
	edited := table.poll.packages[1].record
	text := bytes.Replace(edited.Headerfile, []byte("1.0.0"), []byte("2.0.0"), 1)
	require.NoError(t, os.WriteFile(filepath.Join(edited.Dir, headerfile.FileName), text, 0o600))

	table.RefreshFiles("p0")
	table.RefreshFiles("absent")
	assert.Empty(t, *changes)
	table.RefreshFiles("P1")
	require.Len(t, *changes, 1)
	assert.Subset(t, (*changes)[0], fields{"id": "p1", "value": "2.0.0"})
}

func TestAPollInspectsOneUnreadablePackage(t *testing.T) {
	t.Parallel()
	table := newTable(t, 3)
	for _, p := range table.poll.packages {
		entry := filepath.Join(p.record.Dir, "main.js")
		require.NoError(t, os.Remove(entry))
		table.RefreshFiles(p.key)
		require.NoError(t, os.WriteFile(entry, nil, 0o600))
	}
	changes := record(t, table)

	for i := range table.poll.packages {
		table.pollFiles()
		require.Len(t, *changes, i+1)
		assert.Subset(t, (*changes)[i], fields{"status": 0.0, "problem": ""})
	}
}

// An idle service does this twice a second.
func BenchmarkAPollOf1000Packages(b *testing.B) {
	table := newTable(b, 1000)
	for b.Loop() {
		require.NoError(b, table.Refresh(b.Context()))
		table.pollFiles()
	}
}
