/** Markup that is safe to send. Only the `html` tag makes it. */
class Html {
  constructor(readonly markup: string) {}
}

export type { Html };

/** `undefined` and `false` show nothing. */
export type Fragment = Html | string | number | undefined | false | readonly Fragment[];

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** Escapes every value that it did not make itself. Attributes must be in quotes. */
export function html(strings: TemplateStringsArray, ...values: Fragment[]): Html {
  let markup = strings[0];
  values.forEach((value, index) => (markup += markupOf(value) + strings[index + 1]));
  return new Html(markup);
}

/** The same tag, under a name that keeps the formatter from putting white space into drawings. */
export const svg = html;

function markupOf(value: Fragment): string {
  if (value instanceof Html) return value.markup;
  if (value === undefined || value === false) return '';
  if (Array.isArray(value)) return value.map(markupOf).join('');
  return String(value).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}
