import { Root } from './plain-root';
import { start } from './start';

start(Root);
