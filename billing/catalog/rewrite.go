package catalog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// rewriter turns a parsed expression into one that is safe to run. In one pass
// it notes what is read, swaps arithmetic for kinds that cannot wrap, meters
// every loop, and checks each of the caller's values where it is used.
type rewriter struct {
	params  map[string]bool
	reads   *reads
	lets    []binding
	items   []term // what # stands for, innermost last
	nodes   int
	mistake *mistake // the first one
}

type binding struct {
	name  string
	value term
}

func (r *rewriter) fail(cause, fix string) term {
	if r.mistake == nil {
		r.mistake = &mistake{cause, fix}
	}
	return term{node: &ast.NilNode{}}
}

func (r *rewriter) rewrite(n ast.Node, w want) term {
	if r.nodes++; r.nodes > maxExpressionNodes || r.mistake != nil {
		return r.fail(fmt.Sprintf("the expression has more than %d parts", maxExpressionNodes), "Simplify it.")
	}
	t := r.rewriteNode(n, w)
	t.node.SetLocation(n.Location())
	if t.text && w.isNumber() {
		return r.fail(quoted(n.String())+" is text, not a number", "Wrap it in int(), as in int(request.query.limit ?? 10).")
	}
	if t.given && w.isChecked() {
		t = t.through(w.check)
		t.given = false
	}
	return t
}

func (r *rewriter) rewriteNode(n ast.Node, w want) term {
	if t, ok := r.variable(n, w); ok {
		return t
	}
	switch n := n.(type) {
	case *ast.NilNode, *ast.BoolNode, *ast.IntegerNode, *ast.FloatNode:
		return term{node: n}
	case *ast.StringNode:
		return term{node: n, text: true}
	case *ast.IdentifierNode:
		return r.identifier(n)
	case *ast.PointerNode:
		if len(r.items) == 0 || n.Name != "" && n.Name != "index" {
			return r.fail(quoted(n.String())+" stands for nothing here", "Use # inside a function such as filter or count.")
		}
		item := r.items[len(r.items)-1]
		if n.Name == "index" {
			item.given, item.text = false, false
		}
		return item.reference(n)
	case *ast.ChainNode:
		inner := r.rewrite(n.Node, wantAnything)
		return combine(&ast.ChainNode{Node: inner.node}, inner).holding(inner)
	case *ast.MemberNode:
		return r.member(n)
	case *ast.UnaryNode:
		return r.unary(n)
	case *ast.BinaryNode:
		return r.binary(n, w)
	case *ast.ConditionalNode:
		condition, yes, no := r.rewrite(n.Cond, wantTruth), r.rewrite(n.Exp1, w), r.rewrite(n.Exp2, w)
		mayBeTrue, mayBeFalse := condition.outcomes()
		rewritten := &ast.ConditionalNode{Cond: condition.node, Exp1: yes.node, Exp2: no.node}
		return combine(rewritten, condition, yes.onlyIf(mayBeTrue), no.onlyIf(mayBeFalse)).holding(yes, no)
	case *ast.VariableDeclaratorNode:
		return r.let(n, w)
	case *ast.BuiltinNode:
		return r.builtin(n, w)
	case *ast.ArrayNode:
		items := r.rewriteAll(n.Nodes, w.ofItems())
		return combine(&ast.ArrayNode{Nodes: nodesOf(items)}, items...).holding(items...)
	case *ast.MapNode:
		return r.table(n)
	case *ast.CallNode:
		return r.unknownFunction(n.Callee.String())
	}
	return r.fail(quoted(n.String())+" is not supported in a price", "Write it with the operators and functions in docs/catalog.md.")
}

func (r *rewriter) rewriteAll(nodes []ast.Node, w want) []term {
	terms := make([]term, len(nodes))
	for i, n := range nodes {
		terms[i] = r.rewrite(n, w)
	}
	return terms
}

func nodesOf(terms []term) []ast.Node {
	nodes := make([]ast.Node, len(terms))
	for i, t := range terms {
		nodes[i] = t.node
	}
	return nodes
}

// reference is the term for a name that stands for t.
func (t term) reference(name ast.Node) term {
	return term{node: name, readsRequest: t.readsRequest, readsResponse: t.readsResponse}.holding(t)
}

func (r *rewriter) identifier(n *ast.IdentifierNode) term {
	names := []string{"request", "response"}
	for _, let := range slices.Backward(r.lets) {
		if let.name == n.Value {
			return let.value.reference(n)
		}
		names = append(names, let.name)
	}
	return r.fail("unknown variable "+quoted(n.Value), suggestion(n.Value, names)+` Text needs quotes, and a name with a dash is written headers["x-name"].`)
}

func (r *rewriter) let(n *ast.VariableDeclaratorNode, w want) term {
	if n.Name == "request" || n.Name == "response" || strings.HasPrefix(n.Name, "$") {
		return r.fail("the name "+quoted(n.Name)+" is taken", "Choose another.")
	}
	value := r.rewrite(n.Value, wantAnything)
	r.lets = append(r.lets, binding{n.Name, value})
	body := r.rewrite(n.Expr, w)
	r.lets = r.lets[:len(r.lets)-1]
	t := combine(&ast.VariableDeclaratorNode{Name: n.Name, Value: value.node, Expr: body.node}, value, body).holding(body)
	if part := body.requestPart(); part != nil && !value.readsResponse {
		t.rehearsal = &ast.VariableDeclaratorNode{Name: n.Name, Value: value.node, Expr: part}
	}
	return t
}

// member reads a field of something whose place in the JSON is not fixed.
func (r *rewriter) member(n *ast.MemberNode) term {
	owner, key := r.rewrite(n.Node, wantAnything), r.rewrite(n.Property, wantKey)
	if name, _ := stringLiteral(n.Property); name == "json" {
		owner = owner.through(withEventJSON)
	}
	r.noteKey(n.Property, owner)
	t := combine(&ast.MemberNode{Node: owner.node, Property: key.node, Optional: n.Optional}, owner, key)
	if _, isIndex := n.Property.(*ast.IntegerNode); isIndex {
		t.text = owner.text
	}
	t.given = owner.given || key.readsRequest // a lookup by the caller's key may find nothing
	return t
}

// noteKey records a key that is looked up somewhere in the request's JSON.
func (r *rewriter) noteKey(key ast.Node, owner term) {
	if !owner.readsRequest || isNumberLiteral(key) {
		return
	}
	if name, ok := stringLiteral(key); ok {
		r.reads.looseKeys = including(r.reads.looseKeys, name)
	} else {
		r.reads.everyKey = true
	}
}

func (r *rewriter) table(n *ast.MapNode) term {
	rewritten := &ast.MapNode{}
	var parts []term
	given := false
	for _, child := range n.Pairs {
		if pair, ok := child.(*ast.PairNode); ok {
			key, value := r.rewrite(pair.Key, wantKey), r.rewrite(pair.Value, wantAnything)
			rewritten.Pairs = append(rewritten.Pairs, &ast.PairNode{Key: key.node, Value: value.node})
			parts, given = append(parts, key, value), given || value.given
		}
	}
	t := combine(rewritten, parts...)
	t.given = given
	return t
}
