// A text's words in small letters, with no accents and no punctuation. `server/search.py` has the same rule.

const SPELT_OUT = {
  ł: "l",
  ø: "o",
  đ: "d",
  ð: "d",
  ħ: "h",
  ı: "i",
  ς: "σ",
  ß: "ss",
  æ: "ae",
  œ: "oe",
  þ: "th",
  "♯": "#",
  "♭": "b",
};

export function plain(text) {
  const small = text.normalize("NFKD").toLowerCase().replace(/[łøđðħıςßæœþ♯♭]/g, (letter) => SPELT_OUT[letter]);
  return small.replace(/[\s/\\]/g, " ").replace(/[^\p{L}\p{N}# ]/gu, "");
}

export const wordsOf = (text) => plain(text).split(" ").filter(Boolean);
