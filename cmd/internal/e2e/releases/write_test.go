//go:build release

package releases

import (
	"archive/zip"
	"encoding/json"
	"flag"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"farebox/billing/catalog"
	"farebox/cmd/internal/apptest"
	"farebox/migrations"
	"farebox/models/backup"
)

var write = flag.String("write", "", "the number of a new release, whose folder of testdata is to be written")

func TestWriteThisRelease(t *testing.T) {
	if *write == "" {
		t.Fatal("give -write NUMBER")
	}
	dir := filepath.Join("testdata", *write)
	if _, err := os.Stat(dir); err == nil {
		t.Fatalf("%s exists, and a release's files never change", dir)
	}
	apptest.Check(t, os.MkdirAll(filepath.Join(dir, "catalogs"), 0o755))
	h := makeHistory(t)
	h.noteAnswers()
	h.leaveWorkUndone()
	h.requireEveryKind()
	h.Rows = apptest.Must(backup.Take(t.Context(), h.node.Data.DB, filepath.Join(dir, backupName)))(t).Rows
	archive := apptest.Must(zip.OpenReader(filepath.Join(dir, backupName)))(t)
	defer archive.Close()
	for _, table := range archive.File {
		if table.UncompressedSize64 == 0 {
			t.Errorf("%s has no row", table.Name)
		}
	}

	h.Migrations = map[string]string{}
	for _, name := range apptest.Must(fs.Glob(migrations.FS, "*.sql"))(t) {
		h.Migrations[name] = digest(apptest.Must(fs.ReadFile(migrations.FS, name))(t))
	}
	h.Calls = writeCatalogs(t, dir)
	apptest.Check(t, os.WriteFile(filepath.Join(dir, factsName), append(apptest.Must(json.MarshalIndent(h.facts, "", " "))(t), '\n'), 0o600))
}

func (h *history) noteAnswers() {
	routes := []string{"/trail", "/promo-codes", "/catalog/versions", "/catalog/versions/1", "/webhooks"}
	for _, account := range apptest.Decode[apptest.List[apptest.Account]](h.t, h.node.Admin("GET /accounts", "")).Data {
		for _, part := range []string{"", "/keys", "/ledger", "/requests", "/payments", "/members"} {
			routes = append(routes, "/accounts/"+account.ID+part)
		}
	}
	h.Answers = map[string]json.RawMessage{}
	for _, route := range routes {
		if last := route[strings.LastIndex(route, "/")+1:]; slices.Contains([]string{"trail", "ledger", "requests"}, last) {
			route += "?limit=1000"
		}
		h.Answers["GET "+route] = json.RawMessage(h.node.Admin("GET "+route, "").Expect(h.t, http.StatusOK).Body)
	}
}

func (h *history) requireEveryKind() {
	for table, kinds := range map[string]string{
		"ledger_entries": "grant charge refund expiry plan_change adjustment top_up reversal restoration repayment",
		"grants":         "adjustment allowance blocks top_up",
		"payments":       "top_up plan card auto_top_up renewal overage",
		"accounts":       "personal organization",
	} {
		for kind := range strings.FieldsSeq(kinds) {
			if h.node.Count("SELECT count(*) FROM "+table+" WHERE kind = $1", kind) == 0 {
				h.t.Errorf("%s has no row of the kind %s", table, kind)
			}
		}
	}
}

func writeCatalogs(t *testing.T, dir string) map[string]map[string]outcome {
	sources := map[string][]byte{"history.yaml": []byte(historyCatalog)}
	for _, name := range catalog.PresetNames() {
		sources[name+".yaml"] = apptest.Must(catalog.Preset(name, ""))(t)
	}
	all := map[string]map[string]outcome{}
	for name, source := range sources {
		apptest.Check(t, os.WriteFile(filepath.Join(dir, "catalogs", name), source, 0o600))
		all[name] = map[string]outcome{}
		node := serveCatalog(t, string(source))
		for i, call := range callsOf(apptest.Must(catalog.Parse(source))(t)) {
			all[name][call] = try(node, i, call)
		}
	}
	return all
}
