package presets

import (
	"io/fs"
	"net/http"
	"os"
	"strings"
	"testing"

	"farebox/billing/catalog"
	"farebox/cmd/internal/apptest"
)

// firstCalls has a plan and a route for each preset.
func firstCalls() map[string]struct{ plan, route string } {
	return map[string]struct{ plan, route string }{
		"reserve-refund": {"", "POST /v2/developer/search"},
		"request-limits": {"", "GET /anything"},
		"tiered-plans":   {"", "GET /v1/planets"},
		"monthly-cap":    {"developer-api", "GET /api/v1/people"},
		"prepaid":        {"", "GET /v1/north/image"},
	}
}

func TestEachPresetCanBeTriedWithNoUpstream(t *testing.T) {
	t.Parallel()
	for _, preset := range catalog.PresetNames() {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			node, first := newShell(t).Serve("--preset", preset), firstCalls()[preset]
			apptest.Contains(t, node.Stdout.String(), "echo upstream")
			customer := node.NewCustomer(first.plan)
			node.Adjust(customer.ID, 1)
			echo := apptest.Decode[struct{ Method, Path string }](t, node.Call(customer.Key, first.route).Expect(t, http.StatusOK))
			apptest.Equal(t, "what was echoed", echo.Method+" "+echo.Path, first.route)
		})
	}
}

func TestInitWritesEachPresetAsAValidCatalog(t *testing.T) {
	t.Parallel()
	for preset := range firstCalls() {
		for _, upstream := range []string{"", "http://127.0.0.1:7001/base"} {
			shell := farebox.OnDataDir(t, t.TempDir())
			shell.Run(0, "init", "--preset", preset, "--upstream="+upstream)
			apptest.Contains(t, shell.Run(0, "catalog", "check", "farebox.yaml"), "is valid")
			source, named := writtenCatalog(t, shell), ""
			if parsed := apptest.Must(catalog.Parse([]byte(source)))(t); parsed.Upstream != nil {
				named = parsed.Upstream.String()
			}
			apptest.Equal(t, preset+"'s upstream", named, upstream)
			apptest.Equal(t, preset+" opens with a comment", strings.HasPrefix(source, "# "), true)
		}
	}
}

func TestAWrongPresetFlagIsExplained(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	for _, command := range []string{"serve", "init"} {
		apptest.Contains(t, shell.Run(1, command, "--preset", "pre-paid"), `no preset "pre-paid"`, `Did you mean "prepaid"?`)
		apptest.Contains(t, shell.Run(1, command, "--preset", "zzzzzz"), append(catalog.PresetNames(), `no preset "zzzzzz"`)...)
	}
	apptest.Equal(t, "files left behind", len(apptest.Must(os.ReadDir(shell.Dir))(t)), 0)
	shell.Run(0, "init")
	apptest.Contains(t, shell.Run(2, "serve", "--preset", "prepaid", "--catalog", "farebox.yaml"), "--catalog and --preset can't be used together")
}

func TestNoGoCodeNamesAPreset(t *testing.T) {
	t.Parallel()
	module, sawMain := os.DirFS("../../../.."), false
	apptest.Check(t, fs.WalkDir(module, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		sawMain = sawMain || path == "cmd/farebox/main.go"
		source := strings.ToLower(string(apptest.Must(fs.ReadFile(module, path))(t)))
		for _, preset := range catalog.PresetNames() {
			if strings.Contains(source, preset) {
				t.Errorf("%s names the preset %s", path, preset)
			}
		}
		return nil
	}))
	apptest.Equal(t, "the walk covered the module", sawMain, true)
}
