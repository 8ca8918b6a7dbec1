const ZERO_WIDTH_SPACE = "\u200b";

/** Notifications turn `[a](command:b)` into a link and quick picks `$(a)` into an icon. Guest text must stay text. */
export function plainText(text: string): string {
  return text.replace(/([\]$])\(/g, `$1${ZERO_WIDTH_SPACE}(`);
}
