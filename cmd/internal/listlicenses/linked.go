package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/version"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// platforms are those of packaging/build-archives.
const platforms = "linux/amd64 linux/arm64 darwin/amd64 darwin/arm64"

// component is a module, or Go itself.
type component struct {
	name, version, root string
	// folders are those of its linked packages.
	folders []string

	licenses  []string
	documents []document
}

type listedPackage struct {
	Dir    string
	Module *listedModule
}

type listedModule struct {
	Path, Version, Dir, GoVersion string
	Main                          bool
	Replace                       *listedModule
}

// linkedInto returns Go, and then the modules by name.
func linkedInto(command string) ([]*component, error) {
	toolchain, err := goItself()
	if err != nil {
		return nil, err
	}
	modules := map[string]*component{}
	for platform := range strings.FieldsSeq(platforms) {
		goos, goarch, _ := strings.Cut(platform, "/")
		listed, err := runGo([]string{"GOOS=" + goos, "GOARCH=" + goarch, "CGO_ENABLED=0"},
			"list", "-buildvcs=false", "-deps", "-json=Dir,Module", command)
		if err != nil {
			return nil, err
		}
		for packages := json.NewDecoder(bytes.NewReader(listed)); packages.More(); {
			var p listedPackage
			if err := packages.Decode(&p); err != nil {
				return nil, err
			}
			module := p.Module
			if module == nil { // the standard library
				continue
			}
			if module.Main {
				// Not the toolchain's own version, or the list would differ from machine to machine.
				toolchain.version = strings.TrimPrefix(version.Lang("go"+module.GoVersion), "go")
				continue
			}
			if module.Replace != nil {
				module = module.Replace
			}
			if modules[module.Path] == nil {
				modules[module.Path] = &component{name: module.Path, version: module.Version, root: module.Dir}
			}
			modules[module.Path].folders = append(modules[module.Path].folders, p.Dir)
		}
	}
	// Homebrew and Debian move Go's licence out of GOROOT. The Go project's modules carry the same files.
	if _, err := os.Stat(filepath.Join(toolchain.root, "LICENSE")); err != nil && modules["golang.org/x/sys"] != nil {
		toolchain.root = modules["golang.org/x/sys"].root
	}
	components := []*component{toolchain}
	for _, path := range slices.Sorted(maps.Keys(modules)) {
		components = append(components, modules[path])
	}
	return components, nil
}

func goItself() (*component, error) {
	output, err := runGo(nil, "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	root := strings.TrimSpace(string(output))
	return &component{name: "Go (runtime and standard library)", root: filepath.Clean(root)}, nil
}

func runGo(env []string, args ...string) ([]byte, error) {
	command := exec.Command("go", args...)
	command.Env, command.Stderr = append(os.Environ(), env...), os.Stderr
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w", strings.Join(args, " "), err)
	}
	return output, nil
}
