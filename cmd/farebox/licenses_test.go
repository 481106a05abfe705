package main

import (
	"debug/buildinfo"
	"regexp"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestLicensesListsEveryModuleThatTheLinkerRecorded(t *testing.T) {
	t.Parallel()
	shell := farebox.OnDataDir(t, t.TempDir())
	printed := shell.Run(0, "licenses")
	apptest.Contains(t, printed, "Go (runtime and standard library)", "Mozilla Public License Version 2.0")
	modules := apptest.Must(buildinfo.ReadFile(farebox.Path(t)))(t).Deps
	if len(modules) == 0 {
		t.Fatal("the binary names no module")
	}
	for _, module := range modules {
		if !regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(module.Path) + ` +` + regexp.QuoteMeta(module.Version) + ` +\w`).MatchString(printed) {
			t.Errorf("%s %s is not listed: run make generate", module.Path, module.Version)
		}
	}
}
