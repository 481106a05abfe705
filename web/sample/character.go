package sample

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/runenames"
)

type character struct {
	Character string `json:"character"`
	CodePoint string `json:"code_point"`
	Name      string `json:"name"`
	Category  string `json:"category"`
	Script    string `json:"script"`
	UTF8      string `json:"utf8"`
	UTF16     string `json:"utf16"`
	HTML      string `json:"html"`
}

// parseCharacter reads one character, or a code point such as U+1F600.
func parseCharacter(text string) (rune, bool) {
	if utf8.ValidString(text) && utf8.RuneCountInString(text) == 1 {
		return []rune(text)[0], true
	}
	digits, ok := strings.CutPrefix(strings.ToUpper(text), "U+")
	number, err := strconv.ParseUint(digits, 16, 32)
	return rune(number), ok && err == nil && number <= unicode.MaxRune
}

func describe(char rune) character {
	return character{
		Character: string(char),
		CodePoint: fmt.Sprintf("%U", char),
		Name:      nameOf(char),
		Category:  categoryOf(char),
		Script:    scriptOf(char),
		UTF8:      fmt.Sprintf("% X", string(char)),
		UTF16:     strings.Trim(fmt.Sprintf("%04X", utf16.AppendRune(nil, char)), "[]"),
		HTML:      fmt.Sprintf("&#x%X;", char),
	}
}

// nameOf gives "" where no character is assigned. The Unicode tables list the
// large ranges under one label, and derive their names by rule.
func nameOf(char rune) string {
	name := runenames.Name(char)
	switch {
	case utf16.IsSurrogate(char):
		return ""
	case strings.HasPrefix(name, "<CJK Ideograph"):
		return fmt.Sprintf("CJK UNIFIED IDEOGRAPH-%X", char)
	case strings.HasPrefix(name, "<Tangut Ideograph"):
		return fmt.Sprintf("TANGUT IDEOGRAPH-%X", char)
	case strings.HasPrefix(name, "<Hangul Syllable"):
		return hangulName(char)
	default:
		return name
	}
}

func hangulName(syllable rune) string {
	initials := strings.Split("G,GG,N,D,DD,R,M,B,BB,S,SS,,J,JJ,C,K,T,P,H", ",")
	vowels := strings.Split("A,AE,YA,YAE,EO,E,YEO,YE,O,WA,WAE,OE,YO,U,WEO,WE,WI,YU,EU,YI,I", ",")
	finals := strings.Split(",G,GG,GS,N,NJ,NH,D,L,LG,LM,LB,LS,LT,LP,LH,M,B,BS,S,SS,NG,J,C,K,T,P,H", ",")
	n := int(syllable - '가')
	return "HANGUL SYLLABLE " + initials[n/len(finals)/len(vowels)] + vowels[n/len(finals)%len(vowels)] + finals[n%len(finals)]
}

func categoryOf(char rune) string {
	for name, table := range unicode.Categories {
		// The others are groups of categories.
		if len(name) == 2 && name != "LC" && unicode.Is(table, char) {
			return name
		}
	}
	return "Cn"
}

func scriptOf(char rune) string {
	for name, table := range unicode.Scripts {
		if unicode.Is(table, char) {
			return name
		}
	}
	return "Unknown"
}
