package catalog

import (
	"strings"

	"github.com/expr-lang/expr/ast"
)

// functionNames lists what a price may call. Left out are functions that read
// the clock, and those whose work or result can dwarf their input.
func functionNames() []string {
	return strings.Fields(`int float ceil floor round abs min max sum mean len type
		count all any one none filter find findLast findIndex findLastIndex map groupBy
		first last get uniq concat flatten keys values lower upper trim trimPrefix trimSuffix hasPrefix hasSuffix split`)
}

func (r *rewriter) unknownFunction(name string) term {
	return r.fail("the function "+quoted(name)+" is not available in a price", suggestion(name, functionNames()))
}

func (r *rewriter) builtin(n *ast.BuiltinNode, w want) term {
	if len(n.Arguments) == 0 {
		if n.Name == "now" {
			return r.fail("now() would make the price depend on the clock", "Read only the request and the response.")
		}
		return r.fail(n.Name+"() has no argument", "Give it one.")
	}
	switch n.Name {
	case "int":
		return r.replace(n, wantWholeText, toInt)
	case "float":
		return r.replace(n, wantNumberText, toFloat)
	case "ceil", "floor", "round", "abs":
		return r.replace(n, wantQuantity, rounding(n.Name))
	case "min", "max", "mean":
		return r.replace(n, wantQuantities, aggregate(n.Name))
	case "sum":
		if len(n.Arguments) == 2 {
			n = &ast.BuiltinNode{Name: n.Name, Arguments: []ast.Node{&ast.BuiltinNode{Name: "map", Arguments: n.Arguments}}}
		}
		return r.replace(n, wantQuantities, aggregate(n.Name))
	case "count", "all", "any", "one", "none", "filter", "find", "findLast", "findIndex", "findLastIndex":
		return r.loop(n, wantTruth)
	case "map":
		return r.loop(n, w.ofItems())
	case "groupBy":
		return r.loop(n, wantKey|orNil)
	case "get":
		if len(n.Arguments) != 2 {
			return r.fail("get takes two arguments", "Write get(value, key).")
		}
		owner, key := r.rewrite(n.Arguments[0], wantAnything).through(withEventJSON), r.rewrite(n.Arguments[1], wantKey)
		r.noteKey(n.Arguments[1], owner)
		return combine(&ast.BuiltinNode{Name: n.Name, Arguments: []ast.Node{owner.node, key.node}}, owner, key).holding(term{given: owner.given || key.readsRequest})
	case "keys", "values":
		owner := r.rewrite(n.Arguments[0], wantCollection)
		r.reads.everyKey = r.reads.everyKey || owner.readsRequest
		t := combine(call(sortedEntries(n.Name), owner.through(spendOnItems(stepsPerValue)).node), owner)
		t.given = owner.readsRequest
		return t
	case "len":
		return r.keep(n, wantSized, spendOnText, false)
	case "type":
		return r.keep(n, wantAnything, spendOnText, false)
	case "first", "last":
		return r.keep(n, wantList|orNil, spendOnText, true)
	case "uniq":
		return r.keep(n, wantList, spendOnPairs, true)
	case "concat", "flatten":
		return r.keep(n, wantList, spendOnContents, true)
	case "hasPrefix", "hasSuffix":
		return r.keep(n, wantText, spendOnText, false)
	case "trim", "lower", "upper", "trimPrefix", "trimSuffix", "split":
		if n.Name == "trim" && !isLiteral(n.Arguments[len(n.Arguments)-1]) && len(n.Arguments) > 1 {
			return r.fail("the characters to trim are not fixed", "Write them in quotes.")
		}
		t := r.keep(n, wantText, spendOnItems(1), true)
		t.text = true
		return t
	}
	return r.unknownFunction(n.Name)
}

// replace calls our own function in place of expr's.
func (r *rewriter) replace(n *ast.BuiltinNode, w want, f function) term {
	args := r.rewriteAll(n.Arguments, w)
	return combine(call(f, nodesOf(args)...), args...)
}

// keep calls expr's function, after paying for each argument.
func (r *rewriter) keep(n *ast.BuiltinNode, w want, spend function, passesOn bool) term {
	args := r.rewriteAll(n.Arguments, w)
	for i := range args {
		args[i] = args[i].through(spend)
	}
	t := combine(&ast.BuiltinNode{Name: n.Name, Arguments: nodesOf(args)}, args...)
	if passesOn {
		t.given, t.text = t.readsRequest, args[0].text
	}
	return t
}

// loop rewrites a function that runs a predicate for each item of a list.
func (r *rewriter) loop(n *ast.BuiltinNode, w want) term {
	list := r.rewrite(n.Arguments[0], wantList)
	list.given = list.readsRequest && !list.readsResponse
	predicate, ok := n.Arguments[len(n.Arguments)-1].(*ast.PredicateNode)
	if !ok || len(n.Arguments) != 2 {
		return r.fail(n.Name+" needs a list and a test", "Write it like "+n.Name+"(list, .ok == true).")
	}
	before := r.nodes
	r.items = append(r.items, list)
	body := r.rewrite(predicate.Node, w)
	r.items = r.items[:len(r.items)-1]
	list = list.through(spendOnItems(r.nodes - before))

	over := func(name string, body ast.Node) ast.Node {
		return &ast.BuiltinNode{Name: name, Arguments: []ast.Node{list.node, &ast.PredicateNode{Node: body}}}
	}
	t := combine(over(n.Name, body.node), list, body)
	if part := body.requestPart(); part != nil && !list.readsResponse {
		t.rehearsal = over("map", part)
	}
	switch n.Name {
	case "map":
		return t.holding(body)
	case "filter", "find", "findLast", "groupBy":
		return t.holding(list)
	}
	return t
}
