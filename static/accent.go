package static

import (
	"fmt"
	"image/color"
	"math"
)

// WCAG AA asks 4.5 of text and 3 of shapes. The margin covers rounding.
const textContrast, markContrast = 4.6, 3.1

// AccentStyle is a stylesheet that gives the pages an accent colour. Text and marks in it are
// darkened, or in the dark scheme lightened, until they stand out from the least suitable background.
func AccentStyle(accent color.RGBA) string {
	white, black := color.RGBA{R: 255, G: 255, B: 255}, color.RGBA{}
	onAccent := white
	if contrast(accent, white) < 4.5 { // then black has enough, for any colour
		onAccent = black
	}
	// The surfaces and the hover colours are those of style/1-colours.css.
	scheme := func(surface, hover, towards color.RGBA, washShare float64) string {
		wash := mix(surface, accent, washShare)
		standOut := func(least float64) color.RGBA {
			for share := 0.0; ; share += 0.02 {
				if shade := mix(accent, towards, share); share >= 1 || min(contrast(shade, wash), contrast(shade, hover)) >= least {
					return shade
				}
			}
		}
		return fmt.Sprintf("--accent-text: %s; --accent-mark: %s; --accent-wash: %s;", css(standOut(textContrast)), css(standOut(markContrast)), css(wash))
	}
	return fmt.Sprintf(":root { --accent: %s; --on-accent: %s; %s }\n@media (prefers-color-scheme: dark) { :root { %s } }\n",
		css(accent), css(onAccent),
		scheme(white, color.RGBA{R: 0xec, G: 0xec, B: 0xf1}, black, 0.09),
		scheme(color.RGBA{R: 0x16, G: 0x17, B: 0x1e}, color.RGBA{R: 0x22, G: 0x23, B: 0x2e}, white, 0.2))
}

func css(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func mix(from, to color.RGBA, share float64) color.RGBA {
	channel := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + (float64(b)-float64(a))*min(1, share))) }
	return color.RGBA{R: channel(from.R, to.R), G: channel(from.G, to.G), B: channel(from.B, to.B)}
}

func contrast(a, b color.RGBA) float64 {
	first, second := luminance(a), luminance(b)
	return (max(first, second) + 0.05) / (min(first, second) + 0.05)
}

func luminance(c color.RGBA) float64 {
	linear := func(channel uint8) float64 {
		value := float64(channel) / 255
		if value <= 0.04045 {
			return value / 12.92
		}
		return math.Pow((value+0.055)/1.055, 2.4)
	}
	return 0.2126*linear(c.R) + 0.7152*linear(c.G) + 0.0722*linear(c.B)
}
