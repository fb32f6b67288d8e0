package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/registry"
)

var (
	modelSeed  = flag.Uint64("model.seed", 1, "the first seed of TestNothingIsLost")
	modelRuns  = flag.Uint64("model.runs", 2, "how many seeds TestNothingIsLost tries")
	modelSteps = flag.Int("model.steps", 16, "how many steps TestNothingIsLost takes with each seed")
)

var (
	modelNames    = []string{"a", "b"}
	modelVersions = []string{"1.0.0", "2.0.0", "3.0.0"}
)

// TestNothingIsLost treats homes as people treat folders. A seed decides the steps, though
// not how far a command gets before it is killed. Odd seeds keep the packages outside the home.
func TestNothingIsLost(t *testing.T) {
	t.Parallel()
	gcetest.Need(t, "sh")
	repos := newModelRepos(t)
	for seed := *modelSeed; seed < *modelSeed+*modelRuns; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			m := &model{t: t, gce: gcetest.Gce(t), random: rand.New(rand.NewPCG(seed, 0)), repos: repos}
			m.addFirstHome(seed%2 == 1)
			steps := []func(*modelHome){
				m.change, m.change, m.change, m.killChange, m.killChange, m.killChange,
				m.copyHome, m.backUp, m.restoreDatabase, m.addForeignFile, m.writeIntoPackage,
			}
			for range *modelSteps {
				pick(m, steps)(pick(m, m.homes))
				for _, h := range m.homes {
					m.check(h)
				}
			}
		})
	}
}

// newModelRepos returns the address of each package's repository, which has a tag for each version.
func newModelRepos(t *testing.T) map[string]string {
	server := gittest.New(t)
	urls := map[string]string{}
	for _, name := range modelNames {
		repo := server.Repo(t, name)
		urls[name] = repo.URL
		for _, version := range modelVersions {
			header := fmt.Sprintf(`{"author": "acme", "name": %q, "version": %q, "repo": %q, "man": "Manfile", "desc": "A sample",
				"requirements": [], "supportedPlatforms": ["android", "linux"], "cmd": "sh", "cmd1": "run.sh", "args": []}`,
				name, version, repo.URL)
			script := "echo " + name + " " + version
			commit := repo.Commit(t, map[string]string{"Headerfile.json": header, "Manfile": "A sample.\n", "run.sh": script})
			output, err := exec.CommandContext(t.Context(), "git", "-C", repo.Bare, "update-ref", "refs/tags/v"+version, commit).CombinedOutput()
			require.NoError(t, err, "%s", output)
		}
	}
	return urls
}

type model struct {
	t      *testing.T
	gce    string
	random *rand.Rand
	repos  map[string]string
	homes  []*modelHome

	changeTime time.Duration // of the last change that ran to its end
	files      int           // how many have been written, which gives each its own name
}

// A modelHome is a home, and what must stay in it.
type modelHome struct {
	dir       string
	elsewhere string   // the place of its packages, if that is outside it
	backup    []byte   // an older gce.db
	foreign   []string // paths within the home
	written   []string // names of files in packages' folders, which may move
}

func pick[T any](m *model, from []T) T { return from[m.random.IntN(len(from))] }

func (m *model) addFirstHome(packagesElsewhere bool) {
	h := &modelHome{dir: m.t.TempDir()}
	m.homes = append(m.homes, h)
	if packagesElsewhere {
		h.elsewhere = m.t.TempDir()
		inventory, err := registry.Open(m.t.Context(), h.dir)
		require.NoError(m.t, err)
		require.NoError(m.t, inventory.Init(m.t.Context(), h.elsewhere, "cache"))
		require.NoError(m.t, inventory.Close())
	}
	start := time.Now()
	m.must(h, "install", "--yes", m.repos["a"], "--ref", "v1.0.0")
	m.changeTime = time.Since(start)
}

func (m *model) command(h *modelHome, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(m.t.Context(), m.gce, append([]string{"pkg"}, args...)...)
	cmd.Env = append(os.Environ(), "GCE_HOME="+h.dir)
	return cmd
}

func (m *model) must(h *modelHome, args ...string) string {
	m.t.Helper()
	output, err := m.command(h, args...).CombinedOutput()
	require.NoError(m.t, err, "%s in %s: %s", args, h.dir, output)
	return string(output)
}

func (m *model) packages(h *modelHome) []registry.Package {
	var packages []registry.Package
	require.NoError(m.t, json.Unmarshal([]byte(m.must(h, "show", "--json")), &packages))
	for i, p := range packages {
		if p.Previous == nil {
			continue
		}
		if _, err := os.Stat(p.Previous.Dir); err != nil {
			packages[i].Previous = nil // an older gce.db may name one that has been deleted since
		}
	}
	return packages
}

// randomChange returns the arguments of a change that the home must accept.
func (m *model) randomChange(h *modelHome) []string {
	name := pick(m, modelNames)
	install := []string{"install", "--yes", m.repos[name], "--ref", "v" + pick(m, modelVersions)}
	kind := m.random.IntN(5)
	for _, p := range m.packages(h) {
		if p.Name == name && kind == 0 {
			return []string{"remove", "--yes", name}
		}
		if p.Name == name && kind == 1 && p.Previous != nil {
			return []string{"rollback", "--yes", name}
		}
	}
	return install
}

func (m *model) change(h *modelHome) {
	args := m.randomChange(h)
	m.t.Log(h.dir, args)
	start := time.Now()
	output := m.must(h, args...)
	m.changeTime = time.Since(start)
	require.NotContains(m.t, output, "lacks the record")
}

func (m *model) killChange(h *modelHome) {
	args := m.randomChange(h)
	delay := time.Duration(m.random.Float64() * float64(m.changeTime))
	m.t.Log(h.dir, args, "killed after", delay)
	cmd := m.command(h, args...)
	require.NoError(m.t, cmd.Start())
	time.Sleep(delay)
	_ = cmd.Process.Kill() // it may have ended
	_ = cmd.Wait()
	require.NotContains(m.t, m.must(h, "verify"), "not recorded", "what a crash leaves is no lost package")
}

func (m *model) copyHome(h *modelHome) {
	const maxHomes = 2
	duplicate := &modelHome{dir: m.t.TempDir(), foreign: slices.Clone(h.foreign)}
	m.t.Log(h.dir, "copied to", duplicate.dir)
	require.NoError(m.t, os.CopyFS(duplicate.dir, os.DirFS(h.dir)))
	if h.elsewhere == "" {
		duplicate.written = slices.Clone(h.written)
	}
	m.change(duplicate) // until its first change, a copy runs the original's files
	m.homes = append(m.homes[:min(len(m.homes), maxHomes-1)], duplicate)
	m.check(h)
}

func (m *model) backUp(h *modelHome) {
	m.t.Log(h.dir, "backed up")
	var err error
	h.backup, err = os.ReadFile(filepath.Join(h.dir, "gce.db"))
	require.NoError(m.t, err)
}

// restoreDatabase puts back the older gce.db, or an empty file if there is none.
func (m *model) restoreDatabase(h *modelHome) {
	m.t.Log(h.dir, "gets an older gce.db of", len(h.backup), "bytes")
	m.must(h, "verify", "--repair", "--yes") // finishes a killed change, which might otherwise be undone
	before := m.packages(h)
	database := filepath.Join(h.dir, "gce.db")
	require.NoError(m.t, os.RemoveAll(database+"-wal"))
	require.NoError(m.t, os.RemoveAll(database+"-shm"))
	require.NoError(m.t, os.WriteFile(database, h.backup, 0o600))

	m.must(h, "update", "--yes", "--dry-run")
	m.must(h, "verify", "--repair", "--yes")
	require.Subset(m.t, m.packages(h), before)
}

func (m *model) addForeignFile(h *modelHome) {
	folders := []string{
		".", "packages", "packages/componentlibrary", "packages/.stage-abcdefghijklmnop", "added/componentlibrary",
		"cache", "logs/a", "logs/b", "data/a", "data/b", "run", "kept",
	}
	path := filepath.Join(pick(m, folders), m.newFileName())
	m.write(filepath.Join(h.dir, path))
	h.foreign = append(h.foreign, path)
}

func (m *model) writeIntoPackage(h *modelHome) {
	name := m.newFileName()
	for _, p := range m.packages(h) {
		m.write(filepath.Join(p.Dir, p.Name+name))
		h.written = append(h.written, p.Name+name)
	}
}

func (m *model) newFileName() string {
	m.files++
	return fmt.Sprintf("notes%d.json", m.files)
}

func (m *model) write(path string) {
	m.t.Log("writing", path)
	require.NoError(m.t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(m.t, os.WriteFile(path, []byte("mine"), 0o600))
}

// check requires that no file is gone, and that every package on record runs.
func (m *model) check(h *modelHome) {
	for _, path := range h.foreign {
		require.FileExists(m.t, filepath.Join(h.dir, path))
	}
	require.Subset(m.t, m.fileNames(h.dir, h.elsewhere), h.written)
	for _, p := range m.packages(h) {
		require.Contains(m.t, m.must(h, "run", p.Name), p.Name+" "+p.Version)
	}
}

func (m *model) fileNames(roots ...string) []string {
	var names []string
	for _, root := range slices.DeleteFunc(roots, func(root string) bool { return root == "" }) {
		err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
			if strings.HasSuffix(path, ".json") {
				names = append(names, filepath.Base(path))
			}
			return err
		})
		require.NoError(m.t, err)
	}
	return names
}
