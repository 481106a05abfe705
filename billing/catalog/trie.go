package catalog

import (
	"net/http"
	"strings"
	"unicode"
	"unicode/utf8"
)

// target is where a path leads. Its zero value is nowhere.
type target struct {
	operation *Operation
	route     *Route
}

// trie finds the most specific route for a path, one segment a level.
type trie struct {
	literals  map[string]*trie
	one, rest *trie
	methods   map[string]target
}

// insert returns the target that already had this place, if any, and leaves it there.
func (t *trie) insert(segments []segment, fold bool, to target) target {
	for _, s := range segments {
		t = t.child(s, fold)
	}
	if rival, taken := t.methods[to.route.Method]; taken {
		return rival
	}
	if t.methods == nil {
		t.methods = map[string]target{}
	}
	t.methods[to.route.Method] = to
	return target{}
}

func (t *trie) child(s segment, fold bool) *trie {
	if s.kind != literalSegment {
		slot := &t.one
		if s.kind == restSegment {
			slot = &t.rest
		}
		if *slot == nil {
			*slot = &trie{}
		}
		return *slot
	}
	if fold {
		s.text = foldCase(s.text)
	}
	if t.literals == nil {
		t.literals = map[string]*trie{}
	}
	if t.literals[s.text] == nil {
		t.literals[s.text] = &trie{}
	}
	return t.literals[s.text]
}

// walk visits the places that match path, most specific first, until visit returns true.
func (t *trie) walk(path []string, fold bool, visit func(*trie) bool) bool {
	if t == nil {
		return false
	}
	if len(path) == 0 {
		if visit(t) {
			return true
		}
	} else if t.literal(path[0], fold).walk(path[1:], fold, visit) || path[0] != "" && t.one.walk(path[1:], fold, visit) {
		return true
	}
	return t.rest != nil && visit(t.rest)
}

func (t *trie) find(method string, path []string, fold bool) (found target) {
	t.walk(path, fold, func(place *trie) bool {
		var ok bool
		if found, ok = place.methods[method]; !ok && anyMethodCovers(method) {
			found, ok = place.methods[AnyMethod]
		}
		return ok
	})
	return found
}

func (t *trie) literal(text string, fold bool) *trie {
	if !fold || len(t.literals) == 0 {
		return t.literals[text]
	}
	var buffer [128]byte
	return t.literals[string(appendFolded(buffer[:0], text))]
}

// anyMethodCovers leaves out lower case, since some servers would take "post"
// for the POST of a dearer operation.
func anyMethodCovers(method string) bool {
	return method != "" && method != http.MethodConnect && method != http.MethodTrace && !strings.ContainsFunc(method, unicode.IsLower)
}

func foldCase(text string) string { return string(appendFolded(nil, text)) }

// appendFolded goes through upper case, so that look-alikes such as ſ and ı fold too.
func appendFolded(folded []byte, text string) []byte {
	for _, r := range text {
		folded = utf8.AppendRune(folded, unicode.ToLower(unicode.ToUpper(r)))
	}
	return folded
}
