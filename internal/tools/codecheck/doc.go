// Package codecheck holds the tests that read the module's own source. They keep
// its layers, and the rules of style for which the linter has none.
package codecheck
