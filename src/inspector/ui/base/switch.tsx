export function Switch({
  label,
  on,
  onChange,
}: {
  label: string;
  on: boolean;
  onChange: (on: boolean) => void;
}) {
  return (
    <button
      type="button"
      class="switch"
      role="switch"
      title={label}
      aria-label={label}
      aria-checked={on}
      onClick={() => onChange(!on)}
    />
  );
}
