// Package webtest compares a protocol's OpenAPI file with its server.
package webtest

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// MatchOpenAPI fails the test unless the file describes exactly the routes with
// these ServeMux patterns, each with its responses, and all its references resolve.
func MatchOpenAPI(t testing.TB, file string, patterns []string) {
	t.Helper()
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	var document map[string]any
	require.NoError(t, json.Unmarshal(data, &document), file)

	var described, served []string
	for path, item := range object(document, "paths") {
		for _, method := range []string{"get", "head", "post", "put", "patch", "delete", "options"} {
			if operation := object(item, method); operation != nil {
				described = append(described, strings.ToUpper(method)+" "+path)
				assert.NotEmpty(t, object(operation, "responses"), "responses of %s %s", method, path)
			}
		}
	}
	for _, pattern := range patterns {
		served = append(served, strings.NewReplacer("{$}", "", "...}", "}").Replace(pattern))
	}
	assert.ElementsMatch(t, served, described, "A is served, and B is in %s", file)

	references := regexp.MustCompile(`"\$ref":\s*"#/([^"]*)"`)
	for _, reference := range references.FindAllStringSubmatch(string(data), -1) {
		assert.NotNil(t, object(document, strings.Split(reference[1], "/")...), "%s in %s", reference[0], file)
	}
}

// object follows keys through nested JSON objects, and returns nil if they lead to none.
func object(value any, keys ...string) map[string]any {
	found, _ := value.(map[string]any)
	for _, key := range keys {
		found, _ = found[key].(map[string]any)
	}
	return found
}
