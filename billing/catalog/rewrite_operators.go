package catalog

import (
	"slices"

	"github.com/expr-lang/expr/ast"
)

func (r *rewriter) unary(n *ast.UnaryNode) term {
	if n.Operator == "-" || n.Operator == "+" {
		operand := r.rewrite(n.Node, wantQuantity)
		return combine(call(arithmetic(n.Operator), &ast.IntegerNode{}, operand.node), operand)
	}
	operand := r.rewrite(n.Node, wantTruth)
	t := combine(&ast.UnaryNode{Operator: n.Operator, Node: operand.node}, operand)
	t.mayBeFalse, t.mayBeTrue = operand.outcomes()
	return t
}

func (r *rewriter) binary(n *ast.BinaryNode, w want) term {
	switch n.Operator {
	case "&&", "and", "||", "or":
		return r.logic(n)
	case "??":
		left, right := r.rewrite(n.Left, w|orNil), r.rewrite(n.Right, w)
		fallback := right
		if !left.readsResponse {
			fallback = right.onlyIf(&ast.BinaryNode{Operator: "==", Left: left.node, Right: &ast.NilNode{}})
		}
		return combine(operator(n, left, right), left, fallback).holding(left, right)
	case "+", "-", "*", "/", "%", "**", "^":
		left, right := r.rewrite(n.Left, wantQuantity), r.rewrite(n.Right, wantQuantity)
		return combine(call(arithmetic(n.Operator), left.node, right.node), left, right)
	case "..":
		left, right := r.rewrite(n.Left, wantQuantity).through(toInt), r.rewrite(n.Right, wantQuantity).through(toInt)
		return combine(operator(n, left, right), left, right).through(spendOnItems(1))
	case "<", "<=", ">", ">=":
		w = wantNumber
		if slices.ContainsFunc([]ast.Node{n.Left, n.Right}, func(side ast.Node) bool { _, ok := stringLiteral(side); return ok }) {
			w = wantText
		}
		left, right := r.rewrite(n.Left, w), r.rewrite(n.Right, w)
		return combine(operator(n, left, right), left, right)
	case "==", "!=":
		return r.equality(n)
	case "in":
		return r.membership(n)
	}
	if _, literal := stringLiteral(n.Right); n.Operator == "matches" && !literal {
		return r.fail("the pattern of matches is not fixed", "Write the pattern in quotes.")
	}
	left, right := r.rewrite(n.Left, wantText|orNil).through(spendOnItems(1)), r.rewrite(n.Right, wantText|orNil)
	return combine(operator(n, left, right), left, right)
}

func operator(n *ast.BinaryNode, left, right term) ast.Node {
	return &ast.BinaryNode{Operator: n.Operator, Left: left.node, Right: right.node}
}

func (r *rewriter) logic(n *ast.BinaryNode) term {
	left, right := r.rewrite(n.Left, wantTruth), r.rewrite(n.Right, wantTruth)
	leftTrue, leftFalse := left.outcomes()
	rightTrue, rightFalse := right.outcomes()
	if n.Operator == "&&" || n.Operator == "and" {
		t := combine(operator(n, left, right), left, right.onlyIf(leftTrue))
		t.mayBeTrue, t.mayBeFalse = both(leftTrue, rightTrue), either(leftFalse, rightFalse)
		return t
	}
	t := combine(operator(n, left, right), left, right.onlyIf(leftFalse))
	t.mayBeTrue, t.mayBeFalse = either(leftTrue, rightTrue), both(leftFalse, rightFalse)
	return t
}

func (r *rewriter) equality(n *ast.BinaryNode) term {
	left, right := r.rewrite(n.Left, wantAnything), r.rewrite(n.Right, wantAnything)
	if left.text && isNumberLiteral(n.Right) || right.text && isNumberLiteral(n.Left) {
		return r.textAgainstNumber(n)
	}
	// A comparison with a literal ends quickly, however large the other side is.
	if !isLiteral(n.Left) && !isLiteral(n.Right) {
		left = left.through(spendOnContents)
	}
	return combine(operator(n, left, right), left, right)
}

func (r *rewriter) membership(n *ast.BinaryNode) term {
	if name, ok := stringLiteral(n.Left); ok {
		if value, ok := r.variable(&ast.MemberNode{Node: n.Right, Property: &ast.StringNode{Value: name}}, wantPresence); ok {
			return combine(&ast.BinaryNode{Operator: "!=", Left: value.node, Right: &ast.NilNode{}}, value)
		}
	}
	item, collection := r.rewrite(n.Left, wantKey|orNil), r.rewrite(n.Right, wantCollection|orNil).through(spendOnContents)
	if list, ok := n.Right.(*ast.ArrayNode); ok && item.text && slices.ContainsFunc(list.Nodes, isNumberLiteral) {
		return r.textAgainstNumber(n)
	}
	r.noteKey(n.Left, collection)
	return combine(operator(n, item, collection), item, collection)
}

func (r *rewriter) textAgainstNumber(n ast.Node) term {
	return r.fail(quoted(n.String())+" compares text with a number, and they are never equal", "Wrap the text in int(), or quote the number.")
}

func isLiteral(n ast.Node) bool {
	switch n.(type) {
	case *ast.NilNode, *ast.BoolNode, *ast.StringNode:
		return true
	}
	return isNumberLiteral(n)
}
