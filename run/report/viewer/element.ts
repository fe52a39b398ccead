interface Properties {
  textContent?: string;
  className?: string;
  title?: string;
  label?: string;
  ariaLabel?: string;
  type?: string;
  placeholder?: string;
  onclick?: () => void;
  onchange?: () => void;
}

/** None of these properties is read as markup, so names from users' files are safe in them. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Properties = {},
  ...children: readonly Node[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
