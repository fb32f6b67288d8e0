package main

import (
	"crypto/sha256"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// findEqualFiles returns each group of files with the same content, in the order of their paths.
func findEqualFiles(folder string) ([][]string, error) {
	bySize, err := filesBySize(folder)
	if err != nil {
		return nil, err
	}
	byHash := map[string][]string{}
	for size, files := range bySize {
		if size == 0 || len(files) == 1 {
			continue
		}
		for _, file := range files {
			hash, err := hashFile(file)
			if err != nil {
				return nil, err
			}
			byHash[hash] = append(byHash[hash], file)
		}
	}

	var groups [][]string
	for _, files := range byHash {
		if len(files) > 1 {
			groups = append(groups, files)
		}
	}
	slices.SortFunc(groups, slices.Compare[[]string])
	return groups, nil
}

func filesBySize(folder string) (map[int64][]string, error) {
	bySize := map[int64][]string{}
	// The separator makes the walk enter a folder that is itself a link.
	err := filepath.WalkDir(folder+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		bySize[info.Size()] = append(bySize[info.Size()], path)
		return nil
	})
	return bySize, err
}

func hashFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	return string(hash.Sum(nil)), nil
}
