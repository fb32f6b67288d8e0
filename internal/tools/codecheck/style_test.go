package codecheck

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	conditionAssigns   = "a condition only tests: assign on a line of its own"
	unrelatedInit      = "the condition does not test what is declared before it: declare that on a line of its own"
	severalAssignments = "a statement does one thing: give each assignment a line"
	discardedCondition = "&& and || are not control flow: use if"
	elseAfterJump      = "the block before this else never falls through: drop the else"
)

func TestStatementsDoOneThing(t *testing.T) {
	t.Parallel()
	s := readSource(t)
	for _, file := range s.files {
		for node := range ast.Preorder(file) {
			if problem := styleProblem(node); problem != "" {
				t.Errorf("%s: %s", s.positions.Position(node.Pos()), problem)
			}
		}
	}
}

func TestStyleRules(t *testing.T) {
	t.Parallel()
	for statement, want := range map[string]string{
		"if err := f(); err != nil {}":         "",
		"a, b = b, a":                          "",
		"a, err := f()":                        "",
		"if a {} else {}":                      "",
		"if r.Close = a; signed {}":            conditionAssigns,
		"switch err = f(); {}":                 conditionAssigns,
		"if a := f(); signed {}":               unrelatedInit,
		"a, b = f(), g()":                      severalAssignments,
		"const a, b = 1, 2":                    severalAssignments,
		"_ = a && (b || c)":                    discardedCondition,
		"if a { return } else if b { return }": elseAfterJump,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func _() {"+statement+"}", 0)
		require.NoError(t, err)
		got := ""
		for node := range ast.Preorder(file) {
			got += styleProblem(node)
		}
		assert.Equal(t, want, got, statement)
	}
}

func styleProblem(node ast.Node) string {
	switch node := node.(type) {
	case *ast.IfStmt:
		if node.Else != nil && endsInJump(node.Body) {
			return elseAfterJump
		}
		return initProblem(node.Init, node.Cond)
	case *ast.SwitchStmt:
		return initProblem(node.Init, node.Tag)
	case *ast.ValueSpec:
		if len(node.Values) > 1 {
			return severalAssignments
		}
	case *ast.AssignStmt:
		if len(node.Rhs) > 1 && !isSwap(node) {
			return severalAssignments
		}
		if discardsCondition(node) {
			return discardedCondition
		}
	}
	return ""
}

// initProblem allows a statement before a condition only to declare what that condition tests.
func initProblem(init ast.Stmt, condition ast.Expr) string {
	if init == nil {
		return ""
	}
	declaration, isAssignment := init.(*ast.AssignStmt)
	if !isAssignment || declaration.Tok != token.DEFINE {
		return conditionAssigns
	}
	if condition == nil {
		return unrelatedInit
	}
	for node := range ast.Preorder(condition) {
		for _, declared := range declaration.Lhs {
			if used, isName := node.(*ast.Ident); isName && used.Name == types.ExprString(declared) {
				return ""
			}
		}
	}
	return unrelatedInit
}

func endsInJump(block *ast.BlockStmt) bool {
	if len(block.List) == 0 {
		return false
	}
	switch block.List[len(block.List)-1].(type) {
	case *ast.ReturnStmt, *ast.BranchStmt:
		return true
	}
	return false
}

func isSwap(s *ast.AssignStmt) bool {
	return len(s.Rhs) == 2 &&
		types.ExprString(s.Lhs[0]) == types.ExprString(s.Rhs[1]) &&
		types.ExprString(s.Lhs[1]) == types.ExprString(s.Rhs[0])
}

func discardsCondition(s *ast.AssignStmt) bool {
	value, isBinary := s.Rhs[0].(*ast.BinaryExpr)
	return isBinary && types.ExprString(s.Lhs[0]) == "_" && (value.Op == token.LAND || value.Op == token.LOR)
}
