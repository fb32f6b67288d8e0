package operation

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
)

// executableCommand returns a command that works although its {BIN} entry point is not
// executable and this user cannot make it so, as in a read-only home. Others are returned as they are.
func executableCommand(dir home.Dir, name string, command launch.Command) (launch.Command, error) {
	if len(command.Interpreter) > 0 || runtime.GOOS == "windows" || mayExecute(command.Entry) {
		return command, nil
	}
	if err := makeExecutable(command.Entry); err == nil && mayExecute(command.Entry) {
		return command, nil
	}

	// A script stays in place, where it finds the files beside it.
	interpreter, err := scriptInterpreter(command.Entry)
	if err != nil {
		return launch.Command{}, err
	}
	if len(interpreter) > 0 {
		command.Interpreter = interpreter
		return command, nil
	}
	command.Entry, err = executableCopy(command.Entry, dir.Programs(name))
	if err != nil {
		return launch.Command{}, err
	}
	return command, nil
}

// mayExecute reports whether a file's mode lets this user run it.
func mayExecute(path string) bool {
	if info, err := os.Stat(path); err == nil && info.Mode()&0o111 == 0o111 {
		return true // even on a noexec mount, whose refusal must stand
	}
	_, err := exec.LookPath(path)
	return err == nil
}

// scriptInterpreter returns the program that a "#!" line names, and its argument if it has one.
// It returns none for a file that is not a script.
func scriptInterpreter(path string) ([]string, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	const maxLine = 256 // as in Linux
	head, err := io.ReadAll(io.LimitReader(f, maxLine))
	if err != nil {
		return nil, err
	}

	firstLine, _, _ := bytes.Cut(head, []byte("\n"))
	line, isScript := strings.CutPrefix(string(firstLine), "#!")
	if !isScript {
		return nil, nil
	}
	line = strings.TrimSpace(line)
	end := strings.IndexAny(line, " \t")
	if end < 0 {
		return strings.Fields(line), nil
	}
	return []string{line[:end], strings.TrimSpace(line[end:])}, nil
}

// executableCopy returns the path of a program's copy below dir, which it makes at the first call.
// The path follows from the content, so an update never replaces a program that is about to start.
func executableCopy(program, dir string) (string, error) {
	content, err := os.ReadFile(program)
	if err != nil {
		return "", err
	}
	sum := sha256.Sum256(content)
	path := filepath.Join(dir, hex.EncodeToString(sum[:8]), filepath.Base(program))
	if info, err := os.Stat(path); err == nil && info.Size() == int64(len(content)) {
		return path, nil
	}

	if err := os.MkdirAll(filepath.Dir(path), home.DirMode); err != nil {
		return "", err
	}
	// Several runs may make the copy at once, and none must see a part of it.
	temporary := path + "." + NewOID()
	if err := os.WriteFile(temporary, content, 0o700); err != nil {
		return "", errors.Join(err, os.RemoveAll(temporary))
	}
	if err := os.Rename(temporary, path); err != nil {
		return "", errors.Join(err, os.RemoveAll(temporary))
	}
	return path, nil
}

// makeExecutable lets those who may read a {BIN} entry point run it.
func makeExecutable(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	ownerMayRun := info.Mode()&0o100 != 0
	if ownerMayRun || runtime.GOOS == "windows" {
		return nil
	}
	readBits := info.Mode() & 0o444
	executeBits := readBits >> 2
	return os.Chmod(path, info.Mode()|executeBits)
}
