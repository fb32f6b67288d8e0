package units

import (
	"strconv"
	"strings"
)

// Numbers lists numbers with commas between them, such as the PIDs "12, 13".
func Numbers(numbers []int) string {
	words := make([]string, len(numbers))
	for i, number := range numbers {
		words[i] = strconv.Itoa(number)
	}
	return strings.Join(words, ", ")
}
