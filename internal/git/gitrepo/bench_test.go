package gitrepo

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/gce-pkg/gce/internal/testsupport/gittest"
	"github.com/gce-pkg/gce/internal/text/units"
)

func BenchmarkTwentyRepositories(b *testing.B) {
	server := gittest.NewHTTP(b, "", "")
	var repos []*gittest.Repo
	for r := range 20 {
		files := map[string]string{}
		for f := range 200 {
			files[fmt.Sprintf("lib/%d/%d.js", f%10, f)] = fmt.Sprintf("%d %x", r, noise(byte(f), units.KiB))
		}
		repos = append(repos, server.Repo(b, fmt.Sprint("tool", r)))
		repos[r].Commit(b, files)
		repos[r].Git(b, "-C", repos[r].Bare, "repack", "-ad") // as a host keeps it
	}
	b.Run("gce", func(b *testing.B) {
		for b.Loop() {
			var group errgroup.Group
			for _, repo := range repos {
				group.Go(func() error { return install(b.Context(), repo.URL, b.TempDir()) })
			}
			require.NoError(b, group.Wait())
		}
	})
	b.Run("git clone", func(b *testing.B) {
		for b.Loop() {
			for _, repo := range repos {
				repo.Git(b, "clone", "--quiet", "--depth=1", repo.URL, b.TempDir())
			}
		}
	})
}

// BenchmarkMemory reports the peak memory of a process that installs 200 MB.
func BenchmarkMemory(b *testing.B) {
	if runtime.GOOS != "linux" {
		b.Skip("the peak is read from /proc")
	}
	self, err := os.Executable()
	require.NoError(b, err)
	for _, count := range []int{2, 20_000} {
		b.Run(fmt.Sprint(count, " files"), func(b *testing.B) {
			// The files are alike, so that git sends them as deltas.
			files, shared := map[string]string{}, noise(1, 200*units.MiB/count)
			for f := range count {
				files[fmt.Sprintf("%d/%d", f%100, f)] = fmt.Sprint(f) + shared
			}
			repo := gittest.NewDaemon(b).Repo(b, "large")
			repo.Git(b, "config", "core.compression", "0")
			repo.Commit(b, files)
			repo.Git(b, "-C", repo.Bare, "-c", "core.compression=0", "repack", "-ad")
			for b.Loop() {
				for unit, url := range map[string]string{"remote-MiB": repo.URL, "local-MiB": repo.Bare} {
					child := exec.Command(self)
					child.Dir, child.Env = b.TempDir(), append(os.Environ(), installVariable+"="+url)
					status, err := child.CombinedOutput()
					require.NoError(b, err, "%s", status)
					_, peak, _ := strings.Cut(string(status), "VmHWM:")
					var kib float64
					_, err = fmt.Sscan(peak, &kib)
					require.NoError(b, err)
					b.ReportMetric(kib/1024, unit)
				}
			}
		})
	}
}
