package main

import (
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
	"farebox/views/ui"
)

var (
	codeBlock  = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```")
	assignment = regexp.MustCompile(`^(?:export )?(\w+)=`)
	lineRemark = regexp.MustCompile(` +#.*`)
)

// reader follows a guide, with the test's addresses and folders for the guide's.
type reader struct {
	t       *testing.T
	shell   apptest.Shell
	node    *apptest.Process
	replace *strings.Replacer
	// byHand is what the guide's words say to do before a command.
	byHand map[string]func()
}

func newReader(t *testing.T) *reader {
	address, dataDir := fixedAddress(t), filepath.Join(pgtest.TempDir(t), "data")
	shell := farebox.OnDataDir(t, dataDir).With("FAREBOX_LISTEN=" + address)
	return &reader{t: t, shell: shell, replace: strings.NewReplacer(
		"127.0.0.1:8080", address, "http://127.0.0.1:7000", newUpstream(t).url, "/var/lib/farebox", dataDir, "sk_live_...", "$KEY",
		"postgres://farebox:PASSWORD@db.example.com/farebox", "'"+pgtest.EmptyURL(t)+"'", " restored", " "+filepath.Join(pgtest.TempDir(t), "restored"),
	)}
}

func readPage(t *testing.T, page string) string {
	return string(apptest.Must(os.ReadFile(filepath.Join("..", "..", page)))(t))
}

// follow runs each line of the text's sh blocks. A text block has lines that the block before it must print.
func (r *reader) follow(text string) {
	var printed string
	for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
		lines := strings.Split(strings.TrimSpace(lineRemark.ReplaceAllString(block[2], "")), "\n")
		switch block[1] {
		case "text":
			apptest.Contains(r.t, printed, lines...)
		case "sh":
			printed = ""
			for _, line := range lines {
				if do := r.byHand[line]; do != nil {
					do()
					delete(r.byHand, line)
				}
				printed += r.run(r.replace.Replace(line))
			}
		}
	}
	apptest.Equal(r.t, "steps whose command is not in the guide", len(r.byHand), 0)
}

func (r *reader) run(line string) string {
	if flags, serves := strings.CutPrefix(line, "farebox serve"); serves {
		if r.node != nil {
			r.node.Stop()
		}
		r.node = r.shell.Serve(strings.Fields(flags)...)
		return r.node.Stdout.String()
	}
	if strings.HasPrefix(line, "farebox catalog apply") { // a person is not quick enough to see the old prices
		prices := func() string { return find(r.t, `(?s)<main.*</main>`, r.node.Do("GET /pricing", "").Body) }
		before := prices()
		defer apptest.Eventually(r.t, "the node has the new catalog", func() bool { return prices() != before })
	}
	name := assignment.FindStringSubmatch(line)
	if name != nil {
		line += `; printf %s "$` + name[1] + `"`
	}
	binary := r.shell.Command()
	command := exec.Command("sh", "-ec", `PATH="$0:$PATH"; `+line, filepath.Dir(binary.Path))
	command.Dir, command.Env = binary.Dir, append(binary.Env, "no_proxy=*")
	printed, err := command.CombinedOutput()
	if err != nil {
		r.t.Fatalf("%s: %v\n%s", line, err, printed)
	}
	if name != nil {
		r.shell = r.shell.With(name[1] + "=" + string(printed))
	}
	return string(printed)
}

// createKey opens the link that `serve` printed, and then the dashboard.
func (r *reader) createKey() {
	browser := acceptInvitation(r.t, r.node, find(r.t, linkPattern, r.node.Stdout.String()))
	form := url.Values{"name": {"first"}}
	for _, field := range regexp.MustCompile(`type="hidden" name="(\w+)" value="([^"]*)"`).FindAllStringSubmatch(browser.Do("GET /dashboard/keys", "").Body, -1) {
		form.Set(field[1], field[2])
	}
	apptest.Equal(r.t, "the form has its token", form.Has(ui.CSRFField), true)
	made := browser.Do("POST /dashboard/keys", form.Encode(), "Content-Type", "application/x-www-form-urlencoded").Expect(r.t, http.StatusSeeOther)
	r.shell = r.shell.With("KEY=" + find(r.t, keyPattern, browser.Do("GET "+made.Header.Get("Location"), "").Body))
}

func TestGettingStartedAndThenTheBackupGuideWorkAsWritten(t *testing.T) {
	t.Parallel()
	r := newReader(t)
	r.byHand = map[string]func(){
		"KEY=sk_live_...": r.createKey,
		"farebox catalog apply farebox.yaml": func() {
			r.shell.Write("farebox.yaml", strings.Replace(string(apptest.Must(os.ReadFile(filepath.Join(r.shell.Dir, "farebox.yaml")))(t)), "cost: 1", "cost: 60", 1))
		},
	}
	r.follow(readPage(t, "docs/getting-started.md"))
	restoring, moving, _ := strings.Cut(readPage(t, "docs/backup.md"), "## Moving")
	for _, part := range []string{restoring, moving} {
		r.follow(part)
		apptest.Contains(t, r.run(r.replace.Replace(`curl -i -H "X-Api-Key: $KEY" http://127.0.0.1:8080/`)), "X-Credits-Remaining: 39")
	}
	lacks(t, r.node.Stdout.String(), "  Data  ")
}

func TestMovingInWorksAsWritten(t *testing.T) {
	t.Parallel()
	r, key := newReader(t), "acme_4f9c2b7e1a8d3c6f5e0b"
	r.shell = r.shell.With("KEY=" + key)
	r.shell.Write("openapi.yaml", "{openapi: 3.0.0, info: {title: Pets}, servers: [{url: 'https://api.example.com/v2'}], paths: {/pets: {get: {}}, /login: {post: {}}}}")
	r.shell.Write("customers.csv", "email,key,credits\ndev@acme.example,"+key+",\n")
	r.follow(readPage(t, "docs/moving-in.md"))

	balance := func() int64 {
		return apptest.Decode[apptest.List[apptest.Account]](t, r.node.Admin("GET /accounts", "")).Data[0].Credits.Remaining
	}
	before := balance()
	r.shell.Run(0, "import", r.shell.Write("customers.csv", "email,key,credits\ndev@acme.example,"+key+",2500\n"))
	apptest.Equal(t, "the balance after the switch", balance(), before+2500)
}

func TestTheReadmesOwnAPIWorksAsWritten(t *testing.T) {
	t.Parallel()
	r, section := newReader(t), find(t, `(?s)\n## Your own API\n(.*?)\n## `, readPage(t, "README.md"))
	r.shell.Write("farebox.yaml", r.replace.Replace(find(t, "(?s)```yaml\n(.*?)```", section)))
	r.byHand = map[string]func(){find(t, `(?m)^curl .*`, section): r.createKey}
	r.follow(section)
	apptest.Contains(t, r.shell.Run(0, "audit"), "1 account and 2 entries")
}

func TestEveryLinkInTheManualLeadsSomewhereAndTheReadmeListsEveryPage(t *testing.T) {
	t.Parallel()
	pages, notInAnchor := []string{"README.md"}, regexp.MustCompile(`[^\w -]`)
	for _, file := range apptest.Must(filepath.Glob("../../docs/*.md"))(t) {
		pages = append(pages, "docs/"+filepath.Base(file))
		apptest.Equal(t, "the README links to "+file, strings.Contains(readPage(t, "README.md"), "(docs/"+filepath.Base(file)+")"), true)
	}
	for _, page := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(codeBlock.ReplaceAllString(readPage(t, page), ""), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			headings := regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(readPage(t, target), -1)
			if link[2] != "" && !slices.ContainsFunc(headings, func(heading []string) bool {
				return strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-") == link[2]
			}) {
				t.Errorf("%s links to %s#%s, which has no such heading", page, target, link[2])
			}
		}
	}
}
