package static

import (
	"image/color"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var colourProperty = regexp.MustCompile(`--([\w-]+): #([0-9a-f]{6}|[0-9a-f]{3});`)

// schemesOf reads the colours that stylesheets give, each sheet over those before it.
func schemesOf(sheets ...string) (light, dark map[string]color.RGBA) {
	light, dark = map[string]color.RGBA{}, map[string]color.RGBA{}
	read := func(into map[string]color.RGBA, text string) {
		for _, found := range colourProperty.FindAllStringSubmatch(text, -1) {
			digits := found[2]
			if len(digits) == 3 {
				digits = string([]byte{digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]})
			}
			rgb, _ := strconv.ParseUint(digits, 16, 32)
			into[found[1]] = color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb)}
		}
	}
	for _, sheet := range sheets {
		always, inDark, _ := strings.Cut(sheet, "prefers-color-scheme: dark")
		read(light, always)
		read(dark, always+inDark)
	}
	return light, dark
}

func TestContrastIsWCAGs(t *testing.T) {
	white := color.RGBA{R: 255, G: 255, B: 255}
	for colour, want := range map[color.RGBA]float64{{}: 21, white: 1, {R: 0x76, G: 0x76, B: 0x76}: 4.54, {R: 255}: 4, {B: 255}: 8.59} {
		if got := contrast(colour, white); math.Abs(got-want) > 0.01 {
			t.Errorf("%s on white: got %.2f, want %.2f", css(colour), got, want)
		}
	}
}

func TestAnyAccentHasContrastOnEveryBackgroundOfTheStylesheet(t *testing.T) {
	const steps = 16
	base := join("style/1-colours.css")
	for i := range steps * steps * steps {
		accent := color.RGBA{R: uint8(i % steps * 17), G: uint8(i / steps % steps * 17), B: uint8(i / steps / steps * 17)}
		light, dark := schemesOf(base, AccentStyle(accent))
		for name, scheme := range map[string]map[string]color.RGBA{"light": light, "dark": dark} {
			expect := func(ink, ground string, least float64) {
				_, hasInk := scheme[ink]
				_, hasGround := scheme[ground]
				if got := contrast(scheme[ink], scheme[ground]); got < least || !hasInk || !hasGround {
					t.Fatalf("%s, %s: %s on %s has a contrast of %.2f", css(accent), name, ink, ground, got)
				}
			}
			if scheme["accent"] != accent {
				t.Fatalf("%s became %s", css(accent), css(scheme["accent"]))
			}
			expect("on-accent", "accent", 4.5)
			for _, ground := range []string{"page", "side", "surface", "sunken", "hover", "accent-wash"} {
				expect("accent-text", ground, 4.5)
				expect("accent-mark", ground, 3)
			}
		}
	}
}

func TestAnAccentWithEnoughContrastIsKeptForText(t *testing.T) {
	navy := color.RGBA{R: 0x1c, G: 0x3f, B: 0x94}
	if light, _ := schemesOf(AccentStyle(navy)); light["accent-text"] != navy {
		t.Errorf("got %s", css(light["accent-text"]))
	}
}
