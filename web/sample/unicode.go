// Package sample holds the two built-in upstreams: a small Unicode API for the
// first run, and an echo for a catalog that names no upstream.
package sample

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"
)

const (
	defaultLimit   = 10
	maxLimit       = 100
	maxQueryLength = 200
)

// Unicode serves GET /v1/characters/{character} and GET /v1/search?q=&limit=.
func Unicode() http.Handler {
	index := sync.OnceValue(buildIndex)
	mux := http.NewServeMux()
	mux.HandleFunc("GET /v1/characters/{character}", lookUp)
	mux.HandleFunc("GET /v1/search", func(w http.ResponseWriter, r *http.Request) { search(w, r, index) })
	return mux
}

func lookUp(w http.ResponseWriter, r *http.Request) {
	char, ok := parseCharacter(r.PathValue("character"))
	if !ok {
		refuse(w, http.StatusBadRequest, "Give one character, or a code point from U+0000 to U+10FFFF.")
		return
	}
	if nameOf(char) == "" {
		refuse(w, http.StatusNotFound, fmt.Sprintf("No character is assigned to %U.", char))
		return
	}
	answer(w, http.StatusOK, describe(char))
}

func search(w http.ResponseWriter, r *http.Request, index func() nameIndex) {
	params := r.URL.Query()
	query := params.Get("q")
	if strings.TrimSpace(query) == "" || len(query) > maxQueryLength {
		refuse(w, http.StatusBadRequest, fmt.Sprintf("Give q: words from a character's name, up to %d bytes.", maxQueryLength))
		return
	}
	limit := defaultLimit
	if params.Has("limit") {
		var err error
		if limit, err = strconv.Atoi(params.Get("limit")); err != nil || limit < 1 || limit > maxLimit {
			refuse(w, http.StatusBadRequest, fmt.Sprintf("The limit must be a whole number from 1 to %d.", maxLimit))
			return
		}
	}
	results := []character{}
	for _, char := range index().search(query, limit) {
		results = append(results, describe(char))
	}
	answer(w, http.StatusOK, struct {
		Query   string      `json:"query"`
		Results []character `json:"results"`
	}{query, results})
}

func refuse(w http.ResponseWriter, status int, reason string) {
	answer(w, status, struct {
		Error string `json:"error"`
	}{reason})
}

// answer indents, because these answers are mostly read in a terminal.
func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(body) // It fails only if the caller has left.
}
