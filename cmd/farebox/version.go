package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

// The linker sets these for a packaged build: see packaging/compile.
var linkedVersion, linkedCommit, linkedTime, linkedModified string

type versionCommand struct{}

func (versionCommand) Run() error {
	build := buildStamp{version: linkedVersion, commit: linkedCommit, time: linkedTime, modified: linkedModified == "true"}
	if info, ok := debug.ReadBuildInfo(); ok {
		build = build.completedBy(info)
	}
	fmt.Printf("%s  Go        %s\n  Platform  %s/%s\n", build, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return nil
}

// buildStamp says what source a binary was built from, as far as that is known.
type buildStamp struct {
	version, commit, time string
	modified              bool
}

// completedBy adds what the go command recorded, where the linker was told nothing.
func (b buildStamp) completedBy(info *debug.BuildInfo) buildStamp {
	if b.version == "" && info.Main.Version != "(devel)" {
		b.version = strings.TrimPrefix(info.Main.Version, "v")
	}
	if b.commit != "" {
		return b
	}
	for _, setting := range info.Settings {
		switch setting.Key {
		case "vcs.revision":
			b.commit = setting.Value
		case "vcs.time":
			b.time = setting.Value
		case "vcs.modified":
			b.modified = setting.Value == "true"
		}
	}
	return b
}

func (b buildStamp) String() string {
	title := "farebox " + cmp.Or(b.version, "development build")
	if b.commit == "" {
		return title + "\n  Commit    unknown: built outside a git clone, or with -buildvcs=false\n"
	}
	state := "unmodified"
	if b.modified {
		state = "with uncommitted changes"
	}
	return fmt.Sprintf("%s\n  Commit    %s, %s\n  Date      %s\n", title, b.commit, state, b.time)
}
