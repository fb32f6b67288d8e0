package oprecord

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// leave writes a released Bound record, as edit has changed it.
func leave(t *testing.T, group proc.Group, edit func(*Record)) home.Dir {
	t.Helper()
	dir, recordFile := create(t, group)
	defer recordFile.Release()
	record, err := read(recordFile.file)
	require.NoError(t, err)
	record.Bound = true
	edit(&record)
	require.NoError(t, os.Truncate(dir.Operation("a"), 0))
	require.NoError(t, recordFile.append(record))
	return dir
}

func TestTheUsersFilesStay(t *testing.T) {
	dir, recordFile := create(t, proc.NewGroup())
	record, err := os.ReadFile(dir.Operation("a"))
	require.NoError(t, err)
	recordFile.Remove()
	files := map[string]string{
		"empty":  "",
		"blank":  "\n",
		"binary": "\x00\x00",
		"list":   "[]",
		"newer":  `{"format":7}`,
		"notes":  `{"format":1,"oid":"notes"}`,
		"saved":  string(record),
	}
	for name, content := range files {
		require.NoError(t, os.WriteFile(dir.Operation(name), []byte(content), 0o600))
	}
	require.NoError(t, os.Mkdir(dir.Operation("folder"), 0o700))
	require.NoError(t, os.WriteFile(dir.Operation("unreadable"), nil, 0))

	assert.Empty(t, list(t, dir))
	require.NoError(t, Recover(dir))
	_, err = Create(dir, Record{OID: "notes"})
	require.ErrorIs(t, err, ErrExists)

	for name, content := range files {
		got, err := os.ReadFile(dir.Operation(name))
		require.NoError(t, err)
		assert.Equal(t, content, string(got))
	}
	assert.DirExists(t, dir.Operation("folder"))
	assert.FileExists(t, dir.Operation("unreadable"))
}

func TestWhatRunsElsewhereStaysUntilItIsForgotten(t *testing.T) {
	for name, edit := range map[string]func(*Record){
		"another machine":       func(r *Record) { r.Origin.Scope.Boot, r.Origin.Scope.Machine = "other", "other" },
		"a clone of this one":   func(r *Record) { r.Origin.Scope.Boot, r.Origin.Scope.Host = "other", "other" },
		"other start times":     func(r *Record) { r.Origin.Scope.TimeNamespace = "other" },
		"the release, far away": func(r *Record) { r.Origin, r.Group.Boot, r.Started = nil, "other", time.Now() },
	} {
		t.Run(name, func(t *testing.T) {
			group := sleeper(t)
			dir := leave(t, group, edit)
			require.NoError(t, Recover(dir))
			live := list(t, dir)
			require.Len(t, live, 1)
			assert.Empty(t, live[0].Members)
			require.ErrorContains(t, live[0].Stop(), "p runs elsewhere")

			require.NoError(t, live[0].Forget())
			assert.Empty(t, list(t, dir))
			assert.True(t, group.Leader.Alive())
		})
	}
}

func TestRecordsOfAnEarlierBootGo(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only on Linux do start times count from the boot")
	}
	for name, edit := range map[string]func(*Record){
		"current":     func(r *Record) { r.Origin.Scope.Boot, r.Group.Boot = "earlier", "earlier" },
		"the release": func(r *Record) { r.Origin, r.Group.Boot, r.Started = nil, "earlier", time.Unix(1, 0) },
	} {
		t.Run(name, func(t *testing.T) {
			group := sleeper(t)
			dir := leave(t, group, edit)
			require.NoError(t, Recover(dir))
			assert.NoFileExists(t, dir.Operation("a"))
			assert.True(t, group.Leader.Alive())
		})
	}
}

func TestACopyLeavesTheOriginalsProcessesAlone(t *testing.T) {
	group := sleeper(t)
	dir := leave(t, group, func(*Record) {})
	moved := home.Dir(filepath.Join(t.TempDir(), "moved"))
	require.NoError(t, os.Rename(string(dir), string(moved)))
	require.NoError(t, os.CopyFS(string(dir), os.DirFS(string(moved))))

	assert.Empty(t, list(t, dir))
	polled, err := Poll(dir, func(string) bool { return false })
	require.NoError(t, err)
	assert.Empty(t, polled)
	require.NoError(t, Recover(dir))
	recordFile, err := Create(dir, Record{OID: "a"})
	require.NoError(t, err, "the OID is free in the copy")
	recordFile.Remove()
	assert.True(t, group.Leader.Alive())

	require.NoError(t, Recover(moved))
	assert.False(t, group.Leader.Alive())
}
