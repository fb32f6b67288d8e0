package docker

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/files/fileid"
	"github.com/gce-pkg/gce/internal/files/flush"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/service/instance"
)

// The labels of every container.
const (
	homeLabel = "gce.home"
	bootLabel = "gce.boot"
)

// Owner is one service of one home. Containers are labelled with theirs.
type Owner struct{ home, boot string }

// Claim notes in a home that it may have containers from now on, and returns their owner.
func Claim(dir home.Dir) (Owner, error) {
	owner, _ := findOwner(dir)
	marker, err := home.OpenFile(dir.Containers(), os.O_WRONLY)
	if err != nil {
		return Owner{}, err
	}
	// A stopped container survives a power cut, so the marker file must too.
	if err := errors.Join(marker.Close(), flush.Dir(stateFolder(dir))); err != nil {
		return Owner{}, err
	}
	return owner, nil
}

// findOwner returns the home's running service, or its last.
func findOwner(dir home.Dir) (owner Owner, running bool) {
	info, running := instance.Find(dir)
	return Owner{home: homeID(dir), boot: strconv.FormatInt(info.Boot, 10)}, running
}

// homeID is the value of a home's label. It follows the folder when that is
// renamed, and differs for a copy, even one that takes the original's path.
func homeID(dir home.Dir) string {
	folder, err := fileid.Of(stateFolder(dir))
	if err != nil {
		return pathID(dir)
	}
	return fmt.Sprintf("%x-%x", folder.Device, folder.Inode)
}

// pathID is the label that the first release gave a home. As a hash, any path is safe in a filter.
func pathID(dir home.Dir) string {
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(stateFolder(dir))))
}

// stateFolder is the real path of the marker's folder. Each user of a read-only home has their own.
func stateFolder(dir home.Dir) string {
	folder := filepath.Dir(dir.Containers())
	path, err := filepath.EvalSymlinks(folder)
	if err != nil {
		return folder
	}
	return path
}

// RemoveAbandoned removes a home's containers, but not those of its running
// service. It calls docker only for a home that may have some.
func RemoveAbandoned(ctx context.Context, dir home.Dir) error {
	marker, err := os.Stat(dir.Containers())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil && marker.IsDir() {
		return nil // a folder of the user's
	}

	ofRunningService := func(boot string) bool {
		// This is asked after the listing, so it knows of any service that has a container on the list.
		current, running := findOwner(dir)
		return running && boot == current.boot
	}
	for _, id := range []string{homeID(dir), pathID(dir)} {
		if err := removeAll(ctx, "label="+homeLabel+"="+id, ofRunningService); err != nil {
			return err
		}
	}
	return nil
}

// Recover is RemoveAbandoned for a service that has started no app yet. The
// home then has no containers, and needs no docker until the next Claim.
func Recover(ctx context.Context, dir home.Dir) error {
	if err := RemoveAbandoned(ctx, dir); err != nil {
		return err
	}
	if !isMarker(dir.Containers()) {
		return nil
	}
	return os.Remove(dir.Containers())
}

// isMarker tells the empty file that Claim makes from anything of that name that the user has put there.
func isMarker(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode().IsRegular() && info.Size() == 0
}

// Remove kills a container if it is there, and returns once it is gone.
func Remove(ctx context.Context, name string) error {
	filter := "name=^" + strings.ReplaceAll(name, ".", `\.`) + "$"
	keepNone := func(string) bool { return false }
	return removeAll(ctx, filter, keepNone)
}

// removeAll removes the containers that match a filter, except those whose boot label keep accepts.
// Only the list tells when that is done: `docker rm` fails for a container that is
// gone, and for one that the engine has begun to remove by itself.
func removeAll(ctx context.Context, filter string, keep func(boot string) bool) error {
	ctx, cancel := context.WithTimeoutCause(ctx, callTimeout, fmt.Errorf("docker has not finished within %s", callTimeout))
	defer cancel()

	var removeErr error
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		ids, err := listContainers(ctx, filter, keep)
		if err != nil && removeErr != nil {
			return removeErr // it explains more than the timeout that it led to
		}
		if err != nil {
			return err
		}
		if len(ids) == 0 {
			return nil
		}

		args := append([]string{"rm", "--force", "--volumes", "--"}, ids...)
		_, removeErr = output(ctx, args...)
		if removeErr != nil {
			time.Sleep(pause)
		}
	}
}

// listContainers returns the ids of the containers that match a filter, except those whose boot label skip accepts.
func listContainers(ctx context.Context, filter string, skip func(boot string) bool) ([]string, error) {
	list, err := output(ctx, "ps", "--all", "--filter", filter, "--format", `{{.ID}} {{.Label "`+bootLabel+`"}}`)
	if err != nil {
		return nil, err
	}
	var ids []string
	for line := range strings.Lines(list) {
		id, boot, _ := strings.Cut(strings.TrimSpace(line), " ")
		if !skip(boot) {
			ids = append(ids, id)
		}
	}
	return ids, nil
}
