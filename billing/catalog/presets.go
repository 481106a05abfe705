package catalog

import (
	"embed"
	"fmt"
	"strings"
)

//go:embed presets/*.yaml
var presets embed.FS

// PresetNames lists the ready-made catalogs.
func PresetNames() []string {
	files, _ := presets.ReadDir("presets") // it is embedded
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = strings.TrimSuffix(file.Name(), ".yaml")
	}
	return names
}

// Preset returns a ready-made catalog. The upstream may be empty.
func Preset(name, upstream string) ([]byte, error) {
	source, err := presets.ReadFile("presets/" + strings.ToLower(name) + ".yaml")
	if err != nil {
		return nil, fmt.Errorf("there is no preset %s. %s", quoted(name), suggestion(name, PresetNames()))
	}
	return withUpstream(string(source), upstream), nil
}
