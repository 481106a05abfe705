package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"farebox/cmd/fareboxdemo/history"
	"farebox/web/sample"
)

// serveUpstream stands in for the operator's API. It fails the calls that the history asks it to.
func (d *demo) serveUpstream() (err error) {
	api := sample.Unicode()
	if d.Preset != "" {
		api = http.HandlerFunc(answerAnything)
	}
	d.config.Upstream, err = d.serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if status, _ := strconv.Atoi(r.Header.Get(history.FailHeader)); status >= 400 && status < 600 {
			http.Error(w, http.StatusText(status), status)
			return
		}
		api.ServeHTTP(w, r)
	}))
	return err
}

// answerAnything has all that the presets' prices read. The echo upstream has not, so its calls would raise an alarm.
func answerAnything(w http.ResponseWriter, r *http.Request) {
	engines := strings.Split(cmp.Or(r.URL.Query().Get("engines"), "north"), ",")
	var results []map[string]string
	for i, engine := range engines {
		results = append(results, map[string]string{"title": fmt.Sprint("Made-up result ", i+1), "engine": engine})
	}
	w.Header().Set("Content-Type", "application/json")
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(map[string]any{ // fails only if the caller has left
		"call": r.Method + " " + r.URL.Path, "results": results, "meta": map[string]any{"engines_responded": engines},
	})
}
