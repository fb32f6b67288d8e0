package oprecord

import (
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/process/proc"
	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// sleeper starts a process, and returns its group.
func sleeper(t *testing.T) proc.Group {
	t.Helper()
	tree, err := proc.Start(exec.CommandContext(t.Context(), gcetest.Puppet(t), "0", "oid", "sleep"), proc.NewGroup())
	require.NoError(t, err)
	t.Cleanup(func() {
		<-tree.Exited()
		tree.Release()
	})
	return tree.Group()
}

func create(t *testing.T, group proc.Group) (home.Dir, *File) {
	t.Helper()
	dir := home.Dir(t.TempDir())
	recordFile, err := Create(dir, Record{OID: "a", Package: "p", Progress: Progress{Group: group}})
	require.NoError(t, err)
	return dir, recordFile
}

func list(t *testing.T, dir home.Dir) []Entry {
	t.Helper()
	live, err := List(dir)
	require.NoError(t, err)
	return live
}

func TestAReusedPIDIsLeftAlone(t *testing.T) {
	stranger := sleeper(t).Leader
	group := proc.NewGroup()
	group.Leader = proc.ID{PID: stranger.PID, Start: stranger.Start - 1}
	group.Known = []proc.ID{group.Leader}
	dir, recordFile := create(t, group)
	recordFile.Release()

	require.NoError(t, proc.End(group.Members))
	assert.Empty(t, list(t, dir))
	assert.NoFileExists(t, dir.Operation("a"))
	assert.True(t, stranger.Alive())
}

func TestTheMarkAloneFindsAProcess(t *testing.T) {
	group := sleeper(t)
	dir, recordFile := create(t, proc.Group{Mark: group.Mark, Boot: group.Boot})
	recordFile.Release()
	live := list(t, dir)
	require.Len(t, live, 1)
	assert.Equal(t, group.Known, live[0].Members)
	require.NoError(t, live[0].Stop())
	assert.False(t, group.Leader.Alive())
}

func TestAnOIDIsTakenWhileItsRecordIsHeld(t *testing.T) {
	dir, recordFile := create(t, proc.NewGroup())
	_, err := Create(dir, Record{OID: "A"})
	require.ErrorIs(t, err, ErrExists)
	assert.True(t, list(t, dir)[0].Supervised())

	recordFile.Release()
	recordFile, err = Create(dir, Record{OID: "A"})
	require.NoError(t, err)
	recordFile.Remove()
}

func TestALineCutShortCostsThatLineAlone(t *testing.T) {
	group := sleeper(t)
	dir, recordFile := create(t, group)
	defer recordFile.Remove()
	_, err := recordFile.file.WriteString("\n" + `{"stopped":true,"group":{"ma`)
	require.NoError(t, err)
	require.NoError(t, recordFile.Update(Progress{Group: group, Declared: true}))

	live := list(t, dir)
	require.Len(t, live, 1)
	assert.Equal(t, Progress{Group: group, Declared: true}, live[0].Progress)
	assert.False(t, recordFile.StopRequested())
}

func TestARecordStaysSmall(t *testing.T) {
	group := proc.NewGroup()
	dir, recordFile := create(t, group)
	defer recordFile.Remove()
	for i := range 2000 {
		require.NoError(t, recordFile.Update(Progress{Group: group, Ended: i == 1999}))
	}
	info, err := os.Stat(dir.Operation("a"))
	require.NoError(t, err)
	assert.Less(t, info.Size(), int64(compactAt+1000))
	live := list(t, dir)
	require.Len(t, live, 1)
	assert.Equal(t, "p", live[0].Package)
	assert.True(t, live[0].Ended)
}

func TestDamagedRecordsGoAndNewerOnesStay(t *testing.T) {
	dir, recordFile := create(t, proc.NewGroup())
	recordFile.Remove()
	for _, content := range []string{`"`, `"a`, `"A","package":"p","gro`, `"a","group":{"known":[{"pid":0}]}}`} {
		content = "\n" + `{"format":1,"oid":` + content
		require.NoError(t, os.WriteFile(dir.Operation("a"), []byte(content), 0o600))
		assert.Empty(t, list(t, dir))
		assert.NoFileExists(t, dir.Operation("a"))
	}
	newer := "\n" + `{"format":2,"oid":"a","group":"another shape"}`
	require.NoError(t, os.WriteFile(dir.Operation("a"), []byte(newer), 0o600))
	_, err := List(dir)
	require.ErrorContains(t, err, "has format 2")
	assert.FileExists(t, dir.Operation("a"))
}
