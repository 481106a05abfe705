package catalog

import (
	"github.com/expr-lang/expr/ast"
)

// term is a rewritten piece of an expression, with what is known of it.
type term struct {
	node                        ast.Node
	readsRequest, readsResponse bool
	given                       bool // a value as the caller sent it, not yet checked
	text                        bool // text, or a list of texts

	// These are for a term that reads the response. Each reads only the request.
	rehearsal             ast.Node // the parts to try before the call; nil if none
	mayBeTrue, mayBeFalse ast.Node // what that outcome needs of the request; nil if nothing
}

// combine makes the term for a node that always evaluates all of its parts.
func combine(n ast.Node, parts ...term) term {
	t := term{node: n}
	var rehearsals []ast.Node
	for _, part := range parts {
		t.readsRequest = t.readsRequest || part.readsRequest
		t.readsResponse = t.readsResponse || part.readsResponse
		if rehearsal := part.requestPart(); rehearsal != nil {
			rehearsals = append(rehearsals, rehearsal)
		}
	}
	if len(rehearsals) > 0 {
		t.rehearsal = &ast.SequenceNode{Nodes: rehearsals}
	}
	return t
}

// holding says that t's value is, or is taken from, one of the sources.
func (t term) holding(sources ...term) term {
	for _, source := range sources {
		t.given = t.given || source.given
		t.text = t.text || source.text
	}
	return t
}

// through passes t's value through a function that keeps it as it is.
func (t term) through(f function) term {
	t.node = call(f, t.node)
	return t
}

// requestPart is as much of t as can run before there is a response.
func (t term) requestPart() ast.Node {
	switch {
	case t.readsResponse:
		return t.rehearsal
	case t.readsRequest:
		return t.node
	}
	return nil
}

// onlyIf is t as a part that runs only under a condition, which nil leaves open.
func (t term) onlyIf(condition ast.Node) term {
	if part := t.requestPart(); part != nil && condition != nil {
		t.node = &ast.ConditionalNode{Cond: condition, Exp1: part, Exp2: &ast.NilNode{}}
		t.rehearsal = t.node
	}
	return t
}

// outcomes returns what the request must satisfy for t to be true, and to be false.
func (t term) outcomes() (mayBeTrue, mayBeFalse ast.Node) {
	if t.readsResponse {
		return t.mayBeTrue, t.mayBeFalse
	}
	return t.node, &ast.UnaryNode{Operator: "!", Node: t.node}
}

// both and either join conditions, of which nil is one that always holds.
func both(a, b ast.Node) ast.Node {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return &ast.BinaryNode{Operator: "&&", Left: a, Right: b}
}

func either(a, b ast.Node) ast.Node {
	if a == nil || b == nil {
		return nil
	}
	return &ast.BinaryNode{Operator: "||", Left: a, Right: b}
}

// function is Go code that a rewritten expression calls.
type function func(e *evaluation, args []any) (any, error)

// call makes the node that runs f. The evaluation is passed last, because ?. may
// jump out of an argument and must then leave nothing else on the stack.
func call(f function, args ...ast.Node) ast.Node {
	run := func(values ...any) any {
		e, _ := values[len(values)-1].(*evaluation)
		result, err := f(e, values[:len(values)-1])
		if err != nil {
			panic(err) // the way to stop expr's machine, which recovers
		}
		return result
	}
	return &ast.CallNode{Callee: &ast.ConstantNode{Value: run}, Arguments: append(args, &ast.IdentifierNode{Value: "$env"})}
}

func isNumberLiteral(n ast.Node) bool {
	switch n.(type) {
	case *ast.IntegerNode, *ast.FloatNode:
		return true
	}
	return false
}

func stringLiteral(n ast.Node) (string, bool) {
	if literal, ok := n.(*ast.StringNode); ok {
		return literal.Value, true
	}
	return "", false
}
