package main

import (
	"os"
	"slices"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

// commandLine has a line for each command, and one for each of its flags with the flag's variable.
func commandLine() (lines []string) {
	for _, command := range newParser().Model.Leaves(false) {
		name := strings.TrimPrefix(command.FullPath(), "farebox ")
		lines = append(lines, name)
		for _, flag := range slices.Concat(command.AllFlags(false)...) {
			if flag.Name != "help" && flag.Name != "version" {
				lines = append(lines, strings.Join(append([]string{name, "--" + flag.Name}, flag.Envs...), " "))
			}
		}
	}
	return lines
}

// Scripts rely on every line of the file, so it only grows.
func TestTheCommandLineKeepsWhatWasReleased(t *testing.T) {
	const file = "testdata/command-line.txt"
	released, current := strings.Split(strings.TrimSpace(string(apptest.Must(os.ReadFile(file))(t))), "\n"), commandLine()
	for _, line := range released {
		if !slices.Contains(current, line) {
			t.Errorf("this is gone: %s", line)
		}
	}
	for _, line := range current {
		if !slices.Contains(released, line) {
			t.Errorf("add to %s: %s", file, line)
		}
	}
}
