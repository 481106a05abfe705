package pgtest

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
)

// maxMessage bounds what is kept of a client that does not speak PostgreSQL's protocol in the clear.
const maxMessage = 64 << 20

// statementReader follows what a client sends, to tell where each transaction commits and what it ran.
type statementReader struct {
	// unread is the beginning of a message.
	unread   []byte
	hasBegun bool
	isLost   bool
	prepared map[string]string
	// ran is the transaction's statements so far, and isExplicit says that BEGIN opened it.
	ran        []string
	isExplicit bool
}

// commit is a transaction's end within some bytes.
type commit struct {
	// at is where the message that commits begins.
	at  int
	ran []string
}

// mentions reports whether each word is in one of the transaction's statements, or in none if it follows a "!".
func (c commit) mentions(words []string) bool {
	for _, word := range words {
		word, isBarred := strings.CutPrefix(word, "!")
		if slices.ContainsFunc(c.ran, func(statement string) bool { return strings.Contains(statement, word) }) == isBarred {
			return false
		}
	}
	return true
}

// read takes the next bytes, and returns the commit that they hold. Clients wait for the answer to one.
func (r *statementReader) read(sent []byte) (found commit, commits bool) {
	if r.isLost {
		return found, false
	}
	at := -len(r.unread)
	rest := append(r.unread, sent...)
	for {
		kindSize := 0 // the first message has no kind
		if r.hasBegun {
			kindSize = 1
		}
		if len(rest) < kindSize+4 {
			break
		}
		size := kindSize + int(binary.BigEndian.Uint32(rest[kindSize:]))
		if r.isLost = size < kindSize+4 || size > maxMessage; r.isLost || len(rest) < size {
			break
		}
		if r.hasBegun && r.follow(rest[0], rest[5:size]) {
			if len(r.ran) > 0 {
				found, commits = commit{at: max(0, at), ran: r.ran}, true
			}
			r.ran, r.isExplicit = nil, false
		}
		r.hasBegun, at, rest = true, at+size, rest[size:]
	}
	r.unread = bytes.Clone(rest)
	return found, commits
}

// follow notes a message, and reports whether it commits.
func (r *statementReader) follow(kind byte, body []byte) bool {
	first, rest, _ := bytes.Cut(body, []byte{0})
	second, _, _ := bytes.Cut(rest, []byte{0})
	switch kind {
	case 'P': // Parse: a name and its text
		if r.prepared == nil {
			r.prepared = make(map[string]string)
		}
		r.prepared[string(first)] = string(second)
	case 'B': // Bind: a portal and a statement's name
		return r.run(r.prepared[string(second)])
	case 'Q': // a simple query, which needs no Sync
		return r.run(string(first)) || !r.isExplicit
	case 'S': // Sync ends a pipeline, which is a transaction by itself
		return !r.isExplicit
	}
	return false
}

func (r *statementReader) run(statement string) (commits bool) {
	switch {
	case strings.EqualFold(statement, "COMMIT"):
		return true
	case strings.EqualFold(statement, "ROLLBACK"):
		r.ran, r.isExplicit = nil, false
	case strings.EqualFold(statement, "BEGIN"):
		r.isExplicit = true
	default:
		r.ran = append(r.ran, statement)
	}
	return false
}
