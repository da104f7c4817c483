import './jitless.ts';
import './styles/base.css';
import './styles/chips.css';
import './styles/record.css';
import { render } from 'preact';
import { App } from './app.tsx';

render(<App />, document.body);
