package catalog

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"
)

const (
	maxExpressionBytes = 4 << 10
	maxExpressionNodes = 500
	maxConstantSteps   = 10_000 // a file may hold thousands of constants, and all run when it is parsed
)

// expression is a compiled cost, reserve or charge_when.
type expression struct {
	program   *vm.Program // nil for a constant amount
	rehearsal *vm.Program // the parts that read only the request; nil if none
	credits   int64       // the constant amount

	readsRequest, readsResponse bool
}

// variables gives the type checker the shape of what expressions read.
type variables struct {
	Request struct {
		Params  map[string]string `expr:"params"`
		Query   map[string]string `expr:"query"`
		Headers map[string]string `expr:"headers"`
		JSON    any               `expr:"json"`
	} `expr:"request"`
	Response struct {
		Status  int               `expr:"status"`
		Headers map[string]string `expr:"headers"`
		JSON    any               `expr:"json"`
		Events  []event           `expr:"events"`
	} `expr:"response"`
}

// compile checks an expression and adds what it reads to reads. Params are the
// path parameters that exist, or nil if that is unknown.
func compile(source string, result want, params map[string]bool, reads *reads) (*expression, error) {
	if len(source) > maxExpressionBytes {
		return nil, &mistake{fmt.Sprintf("the expression is longer than %d bytes", maxExpressionBytes), "Simplify it."}
	}
	tree, err := parser.Parse(source)
	if err != nil {
		return nil, syntaxMistake(source, err)
	}
	r := rewriter{params: params, reads: reads}
	root := r.rewrite(tree.Node, result)
	if r.mistake != nil {
		return nil, r.mistake
	}
	if err := checkTypes(source, result); err != nil {
		return nil, err
	}
	x := &expression{readsRequest: root.readsRequest, readsResponse: root.readsResponse}
	if x.program, err = assemble(root.node, tree.Source); err != nil {
		return nil, err
	}
	if rehearsal := root.requestPart(); rehearsal != nil {
		if x.rehearsal, err = assemble(rehearsal, tree.Source); err != nil {
			return nil, err
		}
	}
	if !x.readsRequest && !x.readsResponse {
		return x, x.evaluateConstant(result)
	}
	return x, nil
}

func (x *expression) evaluateConstant(result want) (err error) {
	e := &evaluation{steps: maxSteps - maxConstantSteps}
	if result == wantTruth {
		_, err = x.truth(e)
	} else {
		x.credits, err = x.amount(e)
		x.program = nil
	}
	if err != nil {
		return &mistake{"the expression always fails: " + err.Error(), fmt.Sprintf("An amount must be from 0 to %d, and a condition true or false.", MaxCredits)}
	}
	return nil
}

func (x *expression) isConstant() bool { return x.program == nil }

func assemble(root ast.Node, source file.Source) (*vm.Program, error) {
	program, err := compiler.Compile(&parser.Tree{Node: root, Source: source}, &conf.Config{ShortCircuit: true})
	if err != nil {
		return nil, &mistake{"the expression cannot be compiled: " + shortMessage(err), "Simplify it."}
	}
	return program, nil
}

func checkTypes(source string, result want) error {
	tree, err := checker.ParseCheck(source, conf.New(variables{}))
	if err != nil {
		return &mistake{"the expression cannot work: " + shortMessage(err), "Check the types: parameters and headers are text, and an event has event, id, data and json."}
	}
	return checkResult(tree.Node, result)
}

// checkResult looks at each value that the expression can end in.
func checkResult(n ast.Node, result want) error {
	switch n := n.(type) {
	case *ast.ConditionalNode:
		if err := checkResult(n.Exp1, result); err != nil {
			return err
		}
		return checkResult(n.Exp2, result)
	case *ast.VariableDeclaratorNode:
		return checkResult(n.Expr, result)
	case *ast.BinaryNode:
		if n.Operator == "??" {
			return checkResult(n.Right, result)
		}
	case *ast.UnaryNode:
		if n.Operator == "-" && isNumberLiteral(n.Node) {
			return &mistake{"the result can be " + n.String(), "A price is never negative: use 0 or more."}
		}
	}
	kind := n.Type().Kind()
	unknown := kind == reflect.Interface && !n.Nature().Nil
	if result == wantTruth && !unknown && kind != reflect.Bool {
		return &mistake{"the result is not true or false", "Compare something, as in response.status == 200."}
	}
	if result == wantCredits && !unknown && kind != reflect.Int && kind != reflect.Float64 {
		return &mistake{"the result is not a number", "Give a number of credits; a condition belongs in charge_when."}
	}
	return nil
}

func syntaxMistake(source string, err error) error {
	fix := "Check its brackets, quotes and operators."
	switch {
	case strings.Count(source, "(") > strings.Count(source, ")"):
		fix = "Close the bracket. If the line has a #, quote the whole value: YAML reads the rest as a comment."
	case strings.Contains(source, " = "):
		fix = "Compare with ==, not =."
	}
	return &mistake{quoted(source) + " is not a valid expression: " + shortMessage(err), fix}
}

func shortMessage(err error) string {
	message := err.Error()
	if located, ok := errors.AsType[*file.Error](err); ok {
		message = located.Message
	}
	message, _, _ = strings.Cut(message, "\n")
	return clipped(message, 2*maxQuotedRunes)
}
