/** The page's style sheet. A printed page keeps the screen's layout and is scaled to the paper, since figures cannot reflow. */
export const STYLE = `
:root { color-scheme: light; font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; }
body { max-width: 1200px; margin: 0 auto; padding: 24px 20px 48px; overflow-wrap: break-word; }
h1 { font-size: 26px; line-height: 1.2; margin: 0 0 4px; }
h2 { font-size: 20px; margin: 36px 0 10px; padding-top: 12px; border-top: 1px solid #ddd; }
h3 { font-size: 16px; margin: 20px 0 4px; }
h2, h3, .note { break-after: avoid; break-inside: avoid; }
p { margin: 6px 0; }
nav { margin-top: 8px; }
nav a { color: #0072B2; margin-right: 16px; white-space: nowrap; }
.note { color: #555; max-width: 110ch; }
.cards, .plots { display: grid; gap: 14px; margin: 12px 0; grid-template-columns: repeat(auto-fit, minmax(min(330px, 100%), 1fr)); }
.plots:has(> :only-child) { max-width: 600px; }
@media (min-width: 720px) { .plots:has(> :nth-child(4):last-child) { grid-template-columns: 1fr 1fr; } }
@media (min-width: 1200px) { .block .plots:has(> :nth-child(4):last-child) { grid-template-columns: repeat(4, 1fr); } }
.card { min-width: 0; border: 1px solid #ddd; border-radius: 6px; padding: 12px 16px; }
.card h3 { margin: 0; font-size: 18px; }
.badge { display: inline-block; margin: 2px 0; padding: 1px 9px; border-radius: 10px; font-size: 13px; font-weight: 600; white-space: nowrap; background: #ececec; }
.good { background: #d3efe6; color: #00543d; }
.fair { background: #fbeccb; color: #6b4700; }
.poor { background: #f9dcc8; color: #8a3300; }
.warnings { border-left: 4px solid #D55E00; background: #fdf4ee; padding: 2px 16px; }
.warnings h3 { margin-top: 10px; }
.warnings ul { margin: 4px 0 10px; padding-left: 18px; }
.plot { margin: 0; min-width: 0; }
.block { margin-bottom: 28px; }
.card, .plot, .block, tr, pre { break-inside: avoid; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; overflow-wrap: break-word; }
th, td { padding: 3px 24px 3px 8px; border-bottom: 1px solid #ececec; text-align: left; }
th { border-bottom-color: #bbb; }
.number { text-align: right; }
td.number { white-space: nowrap; }
.swatch { display: inline-block; width: 10px; height: 10px; border-radius: 50%; margin-right: 6px; }
details { margin: 12px 0; }
summary { cursor: pointer; font-weight: 600; }
pre { background: #f5f5f5; padding: 10px 14px; border-radius: 6px; white-space: pre-wrap; font-size: 13px; }
@page { margin: 12mm; }
@media print {
  :root { print-color-adjust: exact; }
  body { width: var(--drawn-width, 1200px); max-width: none; padding: 0; zoom: var(--print-zoom, 0.58); }
  nav, .modebar { display: none !important; }
}
`;
