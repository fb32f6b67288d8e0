package inputschema

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/xeipuuv/gojsonschema"
)

// maxDigits bounds the digits and the exponent of a number that is computed with. Every float64 is within it.
const maxDigits = 1100

// decimal is a number in its one shortest form: digits × 10^exponent. Zero has no digits.
type decimal struct {
	sign     string
	digits   string
	exponent int64
}

func parseDecimal(number string) decimal {
	mantissa, exponent, hasExponent := strings.Cut(strings.ToLower(number), "e")
	var d decimal
	if hasExponent {
		d.exponent, _ = strconv.ParseInt(exponent, 10, 60) // one that is out of range becomes the largest
	}
	mantissa, isNegative := strings.CutPrefix(mantissa, "-")
	if isNegative {
		d.sign = "-"
	}
	whole, fraction, _ := strings.Cut(mantissa, ".")
	significant := strings.TrimLeft(whole+fraction, "0")
	if significant == "" {
		return decimal{}
	}
	d.digits = strings.TrimRight(significant, "0")
	d.exponent += int64(len(significant) - len(d.digits) - len(fraction))
	return d
}

func (d decimal) isInteger() bool { return d.exponent >= 0 }

// isExtreme reports whether exact arithmetic on d would be slow: 1e999999999 has a billion digits.
func (d decimal) isExtreme() bool {
	return len(d.digits) > maxDigits || d.exponent > maxDigits || d.exponent < -maxDigits
}

func (d decimal) number() json.Number {
	return json.Number(d.sign + "0" + d.digits + "e" + strconv.FormatInt(d.exponent, 10))
}

// boundKinds are the keywords about numbers, each with gojsonschema's name for its violation.
var boundKinds = [...]struct{ keyword, violation, demand string }{
	{"minimum", "number_gte", "at least"},
	{"exclusiveMinimum", "number_gt", "more than"},
	{"maximum", "number_lte", "at most"},
	{"exclusiveMaximum", "number_lt", "less than"},
	{"multipleOf", "multiple_of", "a multiple of"},
}

// bounds are what a schema asks of a number.
type bounds struct {
	schema   *gojsonschema.Schema
	problems map[string]string // by violation
}

// bounds returns nil if the schema has none.
func (k keywords) bounds() *bounds {
	limits := map[string]any{}
	problems := map[string]string{}
	for _, kind := range boundKinds {
		written, isGiven := keyword[json.Number](k, kind.keyword, "a number")
		if !isGiven {
			continue
		}
		limit := parseDecimal(written.String())
		if limit.isExtreme() {
			k.fail(kind.keyword, "has more than %d digits", maxDigits)
			return nil
		}
		limits[kind.keyword] = limit.number()
		problems[kind.violation] = fmt.Sprintf("must be %s %s", kind.demand, shorten(written.String()))
	}
	if len(limits) == 0 {
		return nil
	}
	schema, err := gojsonschema.NewSchema(gojsonschema.NewRawLoader(limits))
	if err != nil {
		k.fail("", "is not valid: %v", err)
		return nil
	}
	return &bounds{schema: schema, problems: problems}
}

// boundedNumber is a number that has been compared with bounds. That is slow, and an input can
// hold millions of numbers only if they are short and so repeat. Up to maxGoodNumbers are remembered.
type boundedNumber struct {
	bounds *bounds
	text   string
}

const (
	maxGoodNumbers      = 10_000
	maxGoodNumberLength = 8
)

func (v *validator) checkNumber(n *node, input value) *mismatch {
	if n.bounds == nil || v.goodNumbers[boundedNumber{n.bounds, string(input)}] {
		return nil
	}
	text := string(input)
	number := parseDecimal(text)
	if number.isExtreme() {
		return v.giveUp(mismatchf("has more than %d digits, which is too many to check", maxDigits))
	}
	result, err := n.bounds.schema.Validate(gojsonschema.NewRawLoader(number.number()))
	if err != nil {
		return v.giveUp(mismatchf("cannot be checked: %v", err))
	}
	if !result.Valid() {
		return &mismatch{problem: n.bounds.problems[result.Errors()[0].Type()]}
	}
	if len(v.goodNumbers) < maxGoodNumbers && len(text) <= maxGoodNumberLength {
		v.goodNumbers[boundedNumber{n.bounds, text}] = true
	}
	return nil
}
