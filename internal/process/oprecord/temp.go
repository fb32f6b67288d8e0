package oprecord

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"github.com/gce-pkg/gce/internal/files/home"
)

// CreateTemp makes an empty folder that is removed with the record, and returns its path. Call it at most once.
func (rf *File) CreateTemp() (string, error) {
	// The name is not the OID, which is a secret for now, and may be another package's later.
	const nameLength = 12
	name := rand.Text()[:nameLength]
	// The record names it first, so that no crash leaves a folder that nothing knows of.
	if err := rf.append(map[string]string{"temp": name}); err != nil {
		return "", err
	}
	rf.keptSize = rf.size
	rf.temp = name

	dir := tempDir(rf.file.Name(), name)
	return dir, os.Mkdir(dir, home.DirMode)
}

func tempDir(recordPath, name string) string {
	return filepath.Join(filepath.Dir(recordPath), filepath.Base(name)+".tmp")
}

// removeTemp removes the folder that a record names, if it names one.
func removeTemp(recordPath, name string) {
	if name != "" {
		_ = home.RemoveAll(tempDir(recordPath, name)) // what resists must not keep an ended operation on record
	}
}
