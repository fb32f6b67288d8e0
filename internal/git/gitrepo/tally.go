package gitrepo

// spareFolders lets a low limit on files still allow for their folders.
const spareFolders = 1000

// A tally counts files and folders against limits.
type tally struct {
	limits         Limits
	files, folders int
	bytes          int64
}

func (t *tally) addFolder() error { return t.addAll(tally{folders: 1}) }

func (t *tally) addFile(size int64) error { return t.addAll(tally{files: 1, bytes: size}) }

func (t *tally) addAll(more tally) error {
	if more.bytes > t.limits.Bytes-t.bytes { // a sum could overflow, since an LFS pointer may claim any size
		return tooManyBytes(t.limits.Bytes)
	}
	t.bytes += more.bytes
	t.files += more.files
	t.folders += more.folders
	if t.files > t.limits.Files || t.folders-spareFolders > t.limits.Files {
		return tooManyFiles(t.limits.Files)
	}
	return nil
}

// remaining returns what is left of the limits. It is never zero, which would mean the default.
func (t *tally) remaining() Limits {
	return Limits{Bytes: max(t.limits.Bytes-t.bytes, 1), Files: max(t.limits.Files-t.files, 1)}
}
