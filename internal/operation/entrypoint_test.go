package operation

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestScriptInterpreterReadsTheFirstLineAsTheKernelDoes(t *testing.T) {
	t.Parallel()
	for content, want := range map[string][]string{
		"#!/bin/sh\necho a b":           {"/bin/sh"},
		"#! /usr/bin/env  -S node -e\n": {"/usr/bin/env", "-S node -e"},
		"\x7fELF":                       nil,
	} {
		path := filepath.Join(t.TempDir(), "tool")
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		interpreter, err := scriptInterpreter(path)
		require.NoError(t, err)
		assert.Equal(t, want, interpreter)
	}
}
