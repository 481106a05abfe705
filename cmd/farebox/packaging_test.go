package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

// Farebox ignores a variable that it does not know, so a renamed flag would go unnoticed in these files.
func TestThePackagedSettingsAreOnesThatServeReads(t *testing.T) {
	t.Parallel()
	variable := regexp.MustCompile(`FAREBOX_[A-Z_]+`)
	known := map[string]bool{}
	for _, name := range variable.FindAllString(farebox.OnDataDir(t, t.TempDir()).Run(0, "serve", "--help"), -1) {
		known[name] = true
	}
	for _, file := range []string{"packaging/debian/farebox.env", "../../compose.yaml", "../../Dockerfile", "../../docs/install.md"} {
		for _, name := range variable.FindAllString(string(apptest.Must(os.ReadFile(file))(t)), -1) {
			if !known[name] {
				t.Errorf("%s names %s, which serve does not read", file, name)
			}
		}
	}
}

func TestTheImagesBuilderIsGivenEveryFolderOfCode(t *testing.T) {
	t.Parallel()
	ignored := string(apptest.Must(os.ReadFile("../../.dockerignore"))(t))
	list := exec.CommandContext(t.Context(), "go", "list", "-buildvcs=false", "-deps", ".")
	for name := range strings.FieldsSeq(string(apptest.Must(list.Output())(t))) {
		if parts := strings.Split(name, "/"); parts[0] == "farebox" && !strings.Contains(ignored, "\n!"+parts[1]+"\n") {
			t.Errorf(".dockerignore leaves out %s", name)
		}
	}
}
